alter table author add biography varchar(1000);
