<mapper namespace="shop">
  <select id="count" resultType="int">select count(*) from book</select>
</mapper>
