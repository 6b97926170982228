<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE mapper PUBLIC "-//mybatis.org//DTD Mapper 3.0//EN" "https://mybatis.org/dtd/mybatis-3-mapper.dtd">
<!-- The statements of shop.mapper.xml for mybatis-mapper, which has no result maps. -->
<mapper namespace="shop">
  <sql id="columns">id, author_id as authorId, title, isbn, genre, price, stock, rating, published_at as publishedAt, summary</sql>

  <select id="findById">
    select <include refid="columns"/> from book where id = #{id}
  </select>

  <select id="search">
    select <include refid="columns"/> from book
    <where>
      <if test="title != null and title != ''">and title like concat(#{title}, '%')</if>
      <if test="minPrice != null">and price &gt;= #{minPrice}</if>
      <if test="maxPrice != null">and price &lt;= #{maxPrice}</if>
      <if test="minStock != null">and stock &gt;= #{minStock}</if>
      <if test="minRating != null">and rating &gt;= #{minRating}</if>
      and id in <foreach collection="ids" item="id" open="(" separator="," close=")">#{id}</foreach>
    </where>
    order by id
  </select>

  <select id="findBetween">
    select <include refid="columns"/> from book where id between #{first} and #{last} order by id
  </select>

  <select id="findAuthors">
    select a.id, a.name, b.id as bookId, b.title, b.price, b.stock
    from author a join book b on b.author_id = a.id
    where a.id between #{first} and #{last}
    order by a.id, b.id
  </select>

  <update id="add">
    update account set balance = balance + #{amount} where id = #{id}
  </update>

  <insert id="record">
    insert into transfer (from_id, to_id, amount) values (#{fromId}, #{toId}, #{amount})
  </insert>

  <insert id="addReviews">
    insert into review (book_id, stars, reader, body, written_at) values
    <foreach collection="reviews" item="review" separator=",">
      (#{review.bookId}, #{review.stars}, #{review.reader}, #{review.body}, #{review.writtenAt})
    </foreach>
  </insert>
</mapper>
