<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE mapper PUBLIC "-//mybatis.org//DTD Mapper 3.0//EN" "https://mybatis.org/dtd/mybatis-3-mapper.dtd">
<mapper namespace="bench.ShopMapper">
  <resultMap id="book" type="shop.Book">
    <id property="id" column="id"/>
    <result property="authorId" column="author_id"/>
    <result property="title" column="title"/>
    <result property="isbn" column="isbn"/>
    <result property="genre" column="genre"/>
    <result property="price" column="price"/>
    <result property="stock" column="stock"/>
    <result property="rating" column="rating"/>
    <result property="publishedAt" column="published_at"/>
    <result property="summary" column="summary"/>
  </resultMap>

  <resultMap id="author" type="shop.Author">
    <id property="id" column="id"/>
    <result property="name" column="name"/>
    <collection property="books" ofType="shop.Book">
      <id property="id" column="book_id"/>
      <result property="title" column="title"/>
      <result property="price" column="price"/>
      <result property="stock" column="stock"/>
    </collection>
  </resultMap>

  <resultMap id="bookWithAuthor" type="plain" autoMapping="false">
    <id property="id" column="id"/>
    <result property="title" column="title"/>
    <association property="author" column="author_id" select="findAuthor"/>
  </resultMap>

  <resultMap id="authorWithAccount" type="plain">
    <id property="id" column="id"/>
    <association property="account" column="id" select="findAccount"/>
  </resultMap>

  <sql id="columns">id, author_id, title, isbn, genre, price, stock, rating, published_at, summary</sql>

  <select id="findById" resultMap="book">
    select <include refid="columns"/> from book where id = #{id}
  </select>

  <select id="search" resultMap="book">
    select <include refid="columns"/> from book
    <where>
      <if test="title != null and title != ''">and title like #{title}</if>
      <if test="minPrice != null">and price &gt;= #{minPrice}</if>
      <if test="maxPrice != null">and price &lt;= #{maxPrice}</if>
      <if test="minStock != null">and stock &gt;= #{minStock}</if>
      <if test="minRating != null">and rating &gt;= #{minRating}</if>
      and id in <foreach collection="ids" item="id" open="(" separator="," close=")">#{id}</foreach>
    </where>
    order by id
  </select>

  <select id="findBetween" resultMap="book">
    select <include refid="columns"/> from book where id between #{first} and #{last} order by id
  </select>

  <select id="findAuthors" resultMap="author">
    select a.id, a.name, b.id as book_id, b.title, b.price, b.stock
    from author a join book b on b.author_id = a.id
    where a.id between #{first} and #{last}
    order by a.id, b.id
  </select>

  <select id="findWithAuthors" resultMap="bookWithAuthor">
    select id, title, author_id from book
    where id in <foreach collection="list" item="id" open="(" separator="," close=")">#{id}</foreach>
    order by id
  </select>

  <select id="findAuthor" resultMap="authorWithAccount">select id, name from author where id = #{id}</select>

  <select id="findAccount" resultType="plain">select id from account where id = #{id}</select>

  <update id="add">
    update account set balance = balance + #{amount} where id = #{id}
  </update>

  <insert id="record">
    insert into transfer (from_id, to_id, amount) values (#{fromId}, #{toId}, #{amount})
  </insert>

  <insert id="addReview">
    insert into review (book_id, stars, reader, body, written_at)
    values (#{bookId}, #{stars}, #{reader}, #{body}, #{writtenAt})
  </insert>

  <insert id="addReviews">
    insert into review (book_id, stars, reader, body, written_at) values
    <foreach collection="reviews" item="review" separator=",">
      (#{review.bookId}, #{review.stars}, #{review.reader}, #{review.body}, #{review.writtenAt})
    </foreach>
  </insert>
</mapper>
