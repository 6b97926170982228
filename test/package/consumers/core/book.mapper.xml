<mapper namespace="book">
  <select id="find">select * from book <where><if test="id != null">id = #{id}</if></where></select>
</mapper>
