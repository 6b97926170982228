-- MySQL refuses to change a column that a foreign key refers to. The setting ends with this file.
set foreign_key_checks = 0;
alter table author modify id int not null auto_increment;
