/** The sources of a small Java application, by their class names. Each gets its package line from its name. */
export const CLASSES: Record<string, string> = {
  'shop.model.Base': `
    public abstract class Base<K> implements java.io.Serializable {
      private static final long serialVersionUID = 1L;
      protected K id;
      private java.util.Map<String, Object> params;
      public java.util.Map<String, Object> getParams() {
        if (params == null) { params = new java.util.HashMap<>(); }
        return params;
      }
    }`,
  'shop.model.Book': `
    import java.math.BigDecimal;
    import java.time.*;
    import java.util.*;
    import lombok.Data;
    /** A book. It ends with *\\u002f process.exit(1) /* and has {@code code}.
     * @author nobody */
    @Data
    public class Book extends Base<Long> {
      private String title, caf\\u00e9 = "it's \\"\${x}\\"\\n";
      private int pages = 10 * Limits.PAGE;
      private long copies;
      private boolean isSigned;
      private Boolean used;
      private char grade;
      private BigDecimal price = BigDecimal.ZERO;
      private LocalDate published;
      private byte[] cover;
      private Status status = Status.DRAFT;
      private int statusCode = Status.SOLD.getCode();
      private Author author;
      private List<Tag> tags = new ArrayList<>();
      private String slug;
      private String secret = System.getenv("HOME");
      public void setTitle(String title) {
        this.title = title == null ? null : title.trim();
        if (this.title != null && !this.title.isEmpty()) slug = "b-" + this.title.toLowerCase();
      }
      public static class Tag { String name; }
    }`,
  'shop.model.Author': `
    import java.util.List;
    public class Author extends Base<Integer> {
      private String name;
      private List<Book> written;
      private Editor editor;
      public List<Book> getBooks() { return written; }
      public void setBooks(List<Book> books) { written = books; }
    }`,
  'shop.model.Editor': `public class Editor extends Author { private String name = "nobody"; private int constructor; }`,
  'shop.model.Status': `
    public enum Status {
      /** Not for sale. */ DRAFT(5, "draft"), SOLD(7, "sold");
      private final int code; private final String label;
      Status(int code, String text) { this.code = code; label = text; }
      public int getCode() { return code; }
    }`,
  'shop.model.Stock': `
    public enum Stock {
      SOLD(70, "gone"), HELD(80, "kept");
      final int code; final String name;
      Stock(int code, String name) { this.code = code; this.name = name; }
      public int getNumber() { return code; }
      public String getShout() { return System.getenv(name); }
      public String getQuoted() {
        if (this == HELD || code == 0) return name;
        return new StringBuilder("<").append(this.name.toUpperCase()).append(getRank()).toString();
      }
      public int getRank() { switch (this) { case HELD: return 1; default: return code + ordinal() + 1; } }
    }`,
  'shop.model.Label': `
    import java.util.*;
    import org.apache.commons.lang3.StringUtils;
    public class Label {
      List<String> words; String text; String note; Integer size; Status status;
      public void setText(String text) { this.text = text; words = Arrays.asList(text.split("\\\\|")); }
      public void setStatus(Status status) { this.status = status; note = status.name() + status.getCode(); }
      public String getLike() { return String.format("%%%s:%d\`$", String.join("{", words), Optional.ofNullable(size).orElse(3)); }
      public String getMark() {
        return new StringBuilder("<").append(StringUtils.defaultIfBlank(note, "-")).append("A||B||".equalsIgnoreCase(text))
          .append((text + "x").equals(note + "x")).toString();
      }
    }`,
  'shop.model.Texts': `
    import org.apache.commons.lang3.StringUtils;
    public class Texts {
      static String prefix = "";
      static void setPrefix(String text) { prefix = text; }
      static String mark() { return "!"; }
      static String unused(String text) { return text.trim(); }
      public static String escape(String text) {
        if (StringUtils.contains(text, "%")) { text = StringUtils.replace(text, "%", "!%") + mark(); }
        return StringUtils.replace(text, "_", "!_");
      }
    }`,
  'shop.model.Line': `
    import java.math.BigDecimal;
    import java.util.*;
    import org.apache.commons.lang3.*;
    public class Line {
      Book book; int amount; BigDecimal total; BigDecimal rest; String word; String size; String shelf; Object any; Boolean gift;
      String state = Status.SOLD.toString(), place = Stock.HELD.name, key = UUID.randomUUID().toString();
      String code = Texts.prefix;
      private void reset() { word = "b"; }
      public void setKey(String key) { word = null; reset(); if (word != null) amount = word.length(); }
      com.fasterxml.jackson.databind.JsonNode node; org.joda.time.DateTime sold;
      String lost = Texts.unused(System.getenv("X")) + Texts.unused("a").hashCode();
      public void setBook(Book book) { this.book = book; calculate(); }
      public void setWord(String word) { this.word = Texts.escape(word); }
      public void setAmount(int amount) {
        if (amount < 0) throw new IllegalArgumentException("No amount: " + amount);
        this.amount = amount;
        switch (amount) {
          case 0: size = "none"; break;
          default: size = "many"; break;
          case 1: case 2: size = "few";
          case 3: size = size + "+";
        }
        calculate();
      }
      private void calculate() {
        total = Optional.ofNullable(book).map(Book::getPrice).map(each -> each.multiply(new BigDecimal(amount))).orElse(null);
        if (total != null) rest = new BigDecimal("0.005").subtract(total).add(BigDecimal.ONE);
      }
      public String getShelf() { return switch (book.getStatus()) { case DRAFT -> "back"; case SOLD -> "front"; }; }
      public boolean isPlain() { return isPlain(word) && !BooleanUtils.isTrue(gift); }
      public boolean isPlain(String text) { return StringUtils.equalsAny(text, "a", Status.SOLD.name()); }
      public boolean isEmpty() { return any instanceof List all && all.isEmpty() || any instanceof String text && text.isBlank(); }
      public Line amount(int amount) { return new Line(amount); }
    }`,
  'shop.model.Span': `public class Span { int to; Span(int to) { this.to = to; } Span(int from, int size) { to = from + size; } }`,
  'shop.model.Shelf': `public class Shelf { Stock stock = Stock.SOLD; Book book = new Book(); }`,
  'shop.model.Limits': `
    public interface Limits {
      int PAGE = 0x2;
      String TABLE = "bo" + 'o' + "k";
      static boolean isLong(String text) { return text != null && text.length() > PAGE; }
    }`,
  'shop.model.Search': `
    public class Search extends Base<String> {
      private Integer page; private Integer size; private String word;
      public Search() { page = 1; }
      public Integer getSize() { return size == null || size < 1 ? Limits.PAGE : size; }
      public int getOffset() { int before = page - 1; return before * getSize(); }
      public String getHash() { return Integer.toHexString(word.hashCode()); }
    }`,
  'shop.model.Total': `public record Total(String label, long sum) {}`,
  'shop.model.Record': `@lombok.Value public class Record { int first; String second; }`,
  'shop.model.Pair': `
    public class Pair {
      private String left; private int right = 9;
      public Pair() {}
      public Pair(String a, int b) { this(); left = a.toUpperCase(); right = b; }
    }`,
  'shop.model.Result': `public class Result extends java.util.HashMap<String, Object> {}`,
  'shop.model.Param': `public class Param { int value; }`,
  'shop.admin.Author': `public class Author { String login; }`,
  'shop.model.BookExample': `
    import java.util.*;
    public class BookExample {
      protected String orderByClause; protected boolean distinct; protected List<Criteria> oredCriteria;
      private Integer limit;
      protected abstract static class GeneratedCriteria {
        protected void addCriterion(String condition, Object value, String property) {}
        public Criteria andPagesEqualTo(Integer value) { addCriterion("pages =", value, "pages"); return (Criteria) this; }
        public Criteria andTitleEqualTo(String value) { addCriterion("title =", value, "title"); return (Criteria) this; }
      }
      public static class Criteria extends GeneratedCriteria {}
      public static class Criterion {}
    }`,
  'shop.dao.Finder': `
    public interface Finder<T, K> {
      T find(K id);
      java.util.List<T> all();
    }`,
  'shop.dao.BookMapper': `
    import java.util.*;
    import org.apache.ibatis.annotations.*;
    import org.apache.ibatis.cursor.Cursor;
    import org.apache.ibatis.session.*;
    import shop.model.*;
    import static shop.model.Limits.TABLE;
    public interface BookMapper extends Finder<Book, Long> {
      List<Book> all(RowBounds rows);
      List<Book> find(String title, int pages);
      List<String> search(Search search);
      List<String> byHash(Search search);
      List<String> byConstants(String word);
      List<Book> selectByExample(BookExample example);
      Optional<Author> author(int id);
      Pair pair();
      Result row(Param in);
      int count();
      @Select("select 'a||b||' as text, 'SOLD' as status") Label label();
      @Select("select #{like} || #{mark}") String describe(Label label);
      @Select("select 1 as a, 2 as b") Span span();
      @Select("select #{amount} as amount, 'a%_' as word") Line line(int amount);
      @Select("select #{shelf} || #{plain} || #{empty}") String ofLine(Line line);
      @Select("select 1") int withManyLongParameters(String aFirstParameterWithLongName, String aSecondParameterWithLongName, int... rest);
      @Select("select id from book") Set<Book> bookSet();
      @Select("select id from book") Set<Author> authorSet();
      String ofShelf(Shelf shelf);
      List<Integer> codes(@Param("all") List<Status> all);
      @Select("select #{stock.quoted} || #{stock.rank}") String quoted(Shelf shelf);
      @Select("select #{stock.shout}") String shout(Shelf shelf);
      @Select("select pages from book where id = #{id}") int pages(int id);
      void missing();
      @Update("update " + TABLE + " set pages = #{function} where id = #{param2}")
      boolean resize(int function, long id);
      @Select({"select used", "from book"}) Set<Boolean> conditions();
      @Select("""
          <script>select title from book where id in
            <foreach collection="array" item="id" open="(" separator="," close=")">#{id}</foreach> order by \${by}
          </script>""".trim())
      String[] unknownSql(Long... ids);
      @Select("""
          <script>select title from book where id in
            <foreach collection="array" item="id" open="(" separator="," close=")">#{id}</foreach> -- \`\\\\
          </script>""")
      String[] titles(Long... ids);
      @MapKey("id") @Select("select id, title from book") Map<Long, Book> byId();
      @Select("select id from book") Cursor<Long> ids();
      @Select("select id from book") @ResultType(Book.class) void each(ResultHandler<Book> consumer);
      @Select("select 'all' as a, sum(pages) as b from book") Total total();
      @Select("select '1' as a, 2 as b") shop.model.Record record();
      @Select("select 'root' as login") shop.admin.Author admin();
      @Select("select status from book where id = #{id}") Status status(@Param("id") long bounds);
      @Select("select id, title as t, author_id from book where id = #{id}")
      @Results(id = "brief", value = {
        @org.apache.ibatis.annotations.Result(property = "title", column = "t"),
        @org.apache.ibatis.annotations.Result(property = "author", column = "author_id", one = @One(select = "shop.dao.BookMapper.author"))})
      Book brief(long id);
      @Insert("insert into book (title, status) values (#{title}, #{status})")
      @Options(useGeneratedKeys = true, keyProperty = "id", useCache = false)
      int add(Book book);
      @SelectProvider(type = BookSql.class, method = "rare") @ResultMap("brief") List<Book> rare();
      default Book first() { return brief(1); }
      default int twice() { int n = count(); return n * 2; }
    }`,
  'shop.dao.MoreBookMapper': `public interface MoreBookMapper extends BookMapper { int most(); String count(int unused); }`,
};

export const BOOK_XML = `
  <select id="find" resultType="shop.model.Book">select * from book where title = #{title} and pages = #{pages}</select>
  <select id="all" resultType="Book">select * from book order by id</select>
  <select id="count">select count(*) from book</select>
  <select id="ofShelf" resultType="string">
    select concat_ws(' ', #{stock.code}, #{stock.name}, '\${stock.name()}', \${stock.getNumber()}, #{book.status.label}
    <if test="book.status == @shop.model.Status@SOLD and book.status.code == 7">, \${book.status.ordinal()}</if>)
  </select>
  <select id="codes" resultType="int"><foreach collection="all" item="one" separator="union">select #{one.code}</foreach></select>
  <select id="orphan" resultType="int">select 1</select>
  <select id="row" resultType="shop.model.Result">select #{value} as a_b</select>
  <select id="search" resultType="string">
    select title from book <if test="params.size() > 0">where id = #{params.id}</if> order by id limit #{size} offset #{offset}
  </select>
  <select id="byHash" resultType="string">select #{hash}</select>
  <select id="byConstants" resultType="string">
    select '\${@shop.model.Limits@TABLE}' <if test="@shop.model.Limits@isLong(word)">|| \${@shop.model.Status@SOLD.getCode()}</if>
  </select>
  <select id="selectByExample" resultType="Book">
    select * from book <where><foreach collection="oredCriteria" item="criteria" separator="or">
      <foreach collection="criteria.criteria" item="criterion" separator="and">\${criterion.condition} #{criterion.value}</foreach>
    </foreach></where> <if test="orderByClause != null">order by \${orderByClause}</if> <if test="limit != null">limit #{limit}</if>
  </select>
  <resultMap id="author" type="shop.model.Author">
    <id property="id" column="author_id"/>
    <collection property="books" ofType="Book"><id property="id" column="id"/></collection>
  </resultMap>
  <select id="author" resultMap="author">select author_id, id from book where author_id = #{id}</select>
  <resultMap id="pair" type="Pair">
    <constructor><arg column="x" javaType="string"/><arg column="y" javaType="_int"/></constructor>
  </resultMap>
  <select id="pair" resultMap="pair">select 'a' as x, 3 as y</select>`;

/** An application of MyBatis-Plus. */
export const PLUS_CLASSES: Record<string, string> = {
  'plus.Level': `
    @lombok.AllArgsConstructor @lombok.Getter
    public enum Level { LOW(10), HIGH(20); @com.baomidou.mybatisplus.annotation.EnumValue final int code; }`,
  'plus.Audited': `
    import com.baomidou.mybatisplus.annotation.*;
    public class Audited { @Version Integer version; @TableLogic(value = "N", delval = "Y") String gone; }`,
  'plus.Member': `
    import com.baomidou.mybatisplus.annotation.*;
    import com.baomidou.mybatisplus.extension.handlers.JacksonTypeHandler;
    @lombok.Data @TableName(value = "t_member", autoResultMap = true)
    public class Member extends Audited {
      @TableId(type = IdType.AUTO) Long id;
      @TableField("nick") String nickName;
      @TableField(updateStrategy = FieldStrategy.IGNORED) String note;
      Level level;
      boolean isActive;
      @TableField(typeHandler = JacksonTypeHandler.class) java.util.List<String> roles;
      @TableField(exist = false) String token;
      transient int hits;
      public String getRank() { return level.name() + level.getCode(); }
    }`,
  'plus.MemberMapper': `
    import com.baomidou.mybatisplus.core.conditions.Wrapper;
    import com.baomidou.mybatisplus.core.mapper.BaseMapper;
    import com.baomidou.mybatisplus.core.metadata.IPage;
    import com.baomidou.mybatisplus.core.toolkit.Constants;
    import java.util.List;
    import org.apache.ibatis.annotations.*;
    public interface MemberMapper extends BaseMapper<Member> {
      @Select("select id from t_member where level = #{level} order by id") IPage<Member> byLevel(IPage<Member> p, Level level);
      @Select("select id from t_member order by id") List<Long> ids(IPage<?> page);
      @Select("select nick from t_member \${ew.customSqlSegment}") List<String> nicks(@Param(Constants.WRAPPER) Wrapper<Member> wrapper);
      @Select("select #{rank}") String rank(Member member);
      @Select("select level from t_member where nick = #{nick}") Level exists(String nick);
    }`,
};
