<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE mapper PUBLIC "-//mybatis.org//DTD Mapper 3.0//EN" "https://mybatis.org/dtd/mybatis-3-mapper.dtd">
<mapper namespace="bench.Growth">
  <select id="oneAuthor" resultMap="bench.ShopMapper.author">
    select 1 as id, 'Author 1' as name, id as book_id, title, price, stock from book where id &lt;= #{count}
  </select>

  <select id="lengthOf" resultType="int">select length('${text}')</select>

  <!-- Each number gives other SQL. -->
  <select id="echo" resultType="int">select ${number} + #{zero} as n</select>

  <!-- MariaDB's sequence engine makes these rows as they are read. -->
  <select id="fiveMillion" resultType="map">
    select seq as id, concat('The collected works, volume ', seq) as title from seq_1_to_5000000
  </select>
</mapper>
