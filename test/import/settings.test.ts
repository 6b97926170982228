import { describe, expect, it, vi } from 'vitest';
import { cleanUp } from '../support/clean-up.js';
import { Imported, JAVA, mapperXml, RESOURCES } from './imported.js';

const BOOKS = { [`${RESOURCES}/Book.xml`]: mapperXml('books') };
const optionsOf = async (files: Record<string, string>, ...args: string[]) =>
  (await Imported.from({ ...BOOKS, ...files }, ...args)).options();

describe("Spring Boot's properties", () => {
  const PROFILES = {
    'pom.xml': `<project xmlns="http://maven.apache.org/POM/4.0.0"><profiles><profile>
      <activation><activeByDefault>true</activeByDefault></activation><properties><env>dev</env></properties>
    </profile></profiles></project>`,
    [`${RESOURCES}/application.yml`]: `
spring.profiles:
  active: @env@
  group.dev: [local]
shared: &shared
  lazy-loading-enabled: on
  use-generated-keys: yes
mybatis:
  executor-type: reuse
  configuration:
    <<: *shared
    MAP_UNDERSCORE_TO_CAMEL_CASE: true
    defaultFetchSize: \${FETCH_SIZE:\${shop.fetch}}
    default-statement-timeout: 1
    jdbc-type-for-null: null
shop.fetch: 50
---
spring.config.activate.on-profile: "local & !prod"
pagehelper.reasonable: true
---
spring.profiles: prod
mybatis.configuration.cache-enabled: false`,
    [`${RESOURCES}/application-dev.properties`]: 'mybatis.configuration.default-statement-timeout=2',
    [`${RESOURCES}/application-prod.yaml`]: 'mybatis.configuration.default-statement-timeout: 3',
  };

  it('are read with relaxed names, placeholders, profiles and several documents', async () => {
    const { settings, paging } = await optionsOf(PROFILES);
    expect(settings).toEqual({
      defaultExecutorType: 'REUSE',
      useGeneratedKeys: true,
      mapUnderscoreToCamelCase: true,
      defaultFetchSize: 50,
      defaultStatementTimeout: 2,
      callSettersOnNulls: false,
    });
    expect(paging).toMatchObject({ reasonable: true });
  });

  it('follow --profile', async () => {
    const { settings, paging } = await optionsOf(PROFILES, '--profile', 'prod');
    expect([settings.defaultStatementTimeout, settings.cacheEnabled, paging]).toEqual([3, false, undefined]);
  });

  it('are reported where only a profile has them, and none is active', async () => {
    const project = await Imported.from({
      ...BOOKS,
      [`${RESOURCES}/application-prod.yml`]: 'mybatis.executor-type: batch',
    });
    expect(project.report).toMatch(/application-prod.yml:1.*"prod" is not active. Give --profile/);
  });

  it('are also those of @PropertySource, and any other file with them is reported', async () => {
    const setting = (name: string, value: number) => `mybatis.configuration.default-${name}=${value}\n`;
    const project = await Imported.from({
      ...BOOKS,
      [`${JAVA}/shop/App.java`]: `@PropertySources({ @PropertySource("classpath:first.properties"),
        @PropertySource(value = { "classpath:/\${second}.properties" }, encoding = "UTF-8") }) class App {}`,
      [`${RESOURCES}/application.properties`]: `second=common\n${setting('fetch-size', 1)}`,
      [`${RESOURCES}/first.properties`]: setting('statement-timeout', 2),
      [`${RESOURCES}/common.properties`]: setting('statement-timeout', 3) + setting('fetch-size', 3),
      'deploy/server.yml': 'port: 1\nmybatis:\n  executor-type: batch',
    });
    expect((await project.options()).settings).toMatchObject({ defaultFetchSize: 1, defaultStatementTimeout: 3 });
    expect(project.report.match(/^- .*?,/gm)).toEqual(['- `deploy/server.yml:2`: These settings were not taken,']);
  });

  it.each([
    ['resources/application.yml', 'spring.autoconfigure.exclude: [a.B, org.boot.FlywayAutoConfiguration]'],
    ['java/App.java', '@SpringBootApplication(exclude = { B.class, FlywayAutoConfiguration.class }) class App {}'],
  ])('run no migration where %s keeps Flyway from starting', async (name, text) => {
    const { migrations } = await optionsOf({
      'build.gradle': "implementation 'org.flywaydb:flyway-core'",
      [`${RESOURCES}/db/migration/V1__book.sql`]: 'create table book (id int);',
      [`src/main/${name}`]: text,
    });
    expect(migrations.enabled).toBe(false);
  });

  it("have MyBatis-Plus's camel case unless they turn it off", async () => {
    const gradle = { 'build.gradle': "implementation 'com.baomidou:mybatis-plus-boot-starter:3.5.7'" };
    const off = { [`${RESOURCES}/application.yml`]: 'mybatis-plus.configuration.map-underscore-to-camel-case: false' };
    expect((await optionsOf(gradle)).settings.mapUnderscoreToCamelCase).toBe(true);
    expect((await optionsOf({ ...gradle, ...off })).settings.mapUnderscoreToCamelCase).toBe(false);
  });

  it("carry Flyway's files and settings", async () => {
    const script = 'create table ${prefix}book (id int);\r\n';
    const project = await Imported.from({
      [`${RESOURCES}/Book.xml`]: mapperXml(
        'books',
        '<select id="count" resultType="int">select count(*) from t_book</select>',
      ),
      [`${RESOURCES}/sql/sqlite/V1__book.sql`]: script,
      [`${RESOURCES}/sql/mysql/V1__book.sql`]: 'not for this one',
      [`${RESOURCES}/application.yml`]: `spring.flyway:
        locations: [ "classpath:sql/{vendor}" ]
        baseline-on-migrate: true
        password: hunter2
        placeholders: { prefix: t_ }`,
    });
    expect(project.bytes('sql/sqlite/V1__book.sql').toString()).toBe(script);
    expect(JSON.stringify(project.texts)).not.toContain('hunter2');
    expect((await project.options()).migrations).toMatchObject({ baselineOnMigrate: true });
    const factory = await project.start();
    await factory.connect();
    expect(await factory.template.selectOne('books.count')).toBe(0);
  });
});

describe('mybatis-config.xml', () => {
  const FILES = {
    [`${RESOURCES}/db.properties`]:
      'url=jdbc:mysql://app:hunter2@localhost/shop\npassword=hunter2\nprefix=t_\naesKey=hunter2',
    [`${RESOURCES}/conf/sqlmap.xml`]: `<configuration>
      <properties resource="db.properties"><property name="camel" value="true"/></properties>
      <settings><setting name="mapUnderscoreToCamelCase" value="\${camel}"/></settings>
      <typeAliases><typeAlias alias="Title" type="java.lang.String"/></typeAliases>
      <plugins><plugin interceptor="com.github.pagehelper.PageInterceptor">
        <property name="pageSizeZero" value="true"/></plugin></plugins>
      <environments default="a"><environment id="a"><dataSource type="POOLED">
        <property name="url" value="\${url}"/><property name="password" value="\${password}"/>
        <property name="username" value="hunter2"/>
      </dataSource></environment></environments>
      <databaseIdProvider type="DB_VENDOR"><property name="SQLite" value="lite"/></databaseIdProvider>
    </configuration>`,
    [`${RESOURCES}/Book.xml`]: mapperXml(
      'books',
      `<select id="table" resultType="Title" databaseId="lite">select '\${prefix}\${password}'</select>
       <select id="key" resultType="Title">select '\${aesKey}'</select>`,
    ),
  };

  it('is carried over without any secret', async () => {
    const project = await Imported.from(FILES);
    expect(JSON.stringify(project.texts)).not.toContain('hunter2');
    expect(await project.options()).toMatchObject({
      settings: { mapUnderscoreToCamelCase: true },
      paging: { pageSizeZero: true },
    });
    const { template } = await project.start();
    expect(await template.selectOne('books.table', { password: 'given' })).toBe('t_given');
    await expect(template.selectOne('books.key')).rejects.toThrow('AES_KEY');
  });

  it('takes a secret that a mapper uses from the environment', async () => {
    vi.stubEnv('AES_KEY', 'open');
    cleanUp(() => void vi.unstubAllEnvs());
    const { template } = await (await Imported.from(FILES)).start();
    expect(await template.selectOne('books.key')).toBe('open');
  });
});

describe("Spring's own configuration", () => {
  it('is read from XML', async () => {
    const options = await optionsOf({
      [`${RESOURCES}/shop.properties`]: 'timeout=7',
      'src/main/webapp/WEB-INF/context.xml': `<beans xmlns="http://www.springframework.org/schema/beans"
          xmlns:p="http://www.springframework.org/schema/p" xmlns:c="http://www.springframework.org/schema/context">
        <c:property-placeholder location="classpath:shop.properties"/>
        <bean id="settings" class="org.apache.ibatis.session.Configuration" p:defaultStatementTimeout="\${timeout}"/>
        <bean class="org.mybatis.spring.SqlSessionFactoryBean" p:configuration-ref="settings">
          <property name="plugins"><array><bean class="com.github.pagehelper.PageInterceptor">
            <property name="properties"><value>
              helperDialect=mysql
              reasonable=true
            </value></property>
          </bean></array></property>
        </bean></beans>`,
    });
    expect(options).toMatchObject({ settings: { defaultStatementTimeout: 7 }, paging: { reasonable: true } });
    expect(options.plugins).toBeUndefined();
  });

  it('gives the databaseId of the mapper files where its provider cannot be read', async () => {
    const project = await Imported.from({
      [`${RESOURCES}/Book.xml`]: mapperXml(
        'books',
        '<select id="one" resultType="int" databaseId="sqlite">select 1</select>',
      ),
      [`${JAVA}/shop/Setup.java`]: `import org.apache.ibatis.mapping.DatabaseIdProvider;
        class Setup { @Bean DatabaseIdProvider ids() { return source -> nameOf(source); } }`,
    });
    expect(project.report).toContain('The databaseId of SQLite was taken to be "sqlite"');
    expect(await (await project.start()).template.selectOne('books.one')).toBe(1);
  });

  it('is read from Java', async () => {
    const project = await Imported.from({
      [`${RESOURCES}/Book.xml`]: mapperXml(
        'books',
        `<select id="id" resultType="string">select '\${_databaseId}'</select>`,
      ),
      [`${JAVA}/shop/Setup.java`]: `package shop;
        import org.apache.ibatis.mapping.*;
        import com.baomidou.mybatisplus.extension.plugins.inner.PaginationInnerInterceptor;
        @Configuration class Setup {
          @Bean ConfigurationCustomizer customizer() {
            // c.setCacheEnabled(false);
            return c -> { c.setCallSettersOnNulls(true); c.setLocalCacheScope(LocalCacheScope.STATEMENT);
              c.setDefaultFetchSize(size()); };
          }
          @Bean Object paging() { return new PaginationInnerInterceptor(); }
          @Bean DatabaseIdProvider ids() {
            var provider = new VendorDatabaseIdProvider();
            names.setProperty("SQLite", "lite");
            return provider;
          }
        }`,
    });
    expect((await project.options()).settings).toEqual({ callSettersOnNulls: true, localCacheScope: 'STATEMENT' });
    expect(project.report).toContain('Setup.java:8`: setDefaultFetchSize()');
    expect(await (await project.start()).template.selectOne('books.id')).toBe('lite');
  });
});

describe('what is left for a person', () => {
  it('fails only maps where a wrapper factory would change their keys', async () => {
    const project = await Imported.from({
      [`${RESOURCES}/mybatis-config.xml`]:
        '<configuration><settings/><objectWrapperFactory type="a.Camel"/></configuration>',
      [`${JAVA}/shop/Book.java`]: 'package shop; public class Book { int id; }',
      [`${RESOURCES}/Book.xml`]: mapperXml(
        'books',
        '<select id="map" resultType="map">select 1 as id</select><select id="book" resultType="shop.Book">select 1 as id</select>',
      ),
    });
    const { template } = await project.start();
    expect(await template.selectOne('books.book')).toEqual({ id: 1 });
    await expect(template.selectOne('books.map')).rejects.toThrow('a.Camel has not been ported');
  });

  const plugin = (name: string, method: string, body: string) => ({
    [`${JAVA}/shop/${name}.java`]: `package shop;
      @Component @Intercepts(@Signature(type = Executor.class, method = "${method}", args = {}))
      public class ${name} implements Interceptor { public Object intercept(Invocation call) { ${body} return call.proceed(); } }`,
  });

  it('is only the plugins that Spring would make', async () => {
    const conditions = {
      Equal: '@ConditionalOnProperty(prefix = "shop", name = "db-kind", havingValue = "MySQL")',
      Missing: '@ConditionalOnProperty(value = "shop.none", matchIfMissing = true)',
      Unknown: '@ConditionalOnProperty(name = Keys.AUDIT)',
      Outside: '@ConditionalOnProperty(name = "shop.outside", havingValue = "on")',
      Other: '@ConditionalOnProperty(name = "shop.dbKind", havingValue = "oracle") @DependsOn({ "a" })',
      Off: '@ConditionalOnProperty({ "shop.db-kind", "shop.audit" })',
      Absent: '@ConditionalOnProperty("shop.none")',
      Prod: '@Profile({ "prod", "!dev" })',
      Dev: '@Profile("dev")',
    };
    const source = (name: string, annotations = '') => [
      `${JAVA}/shop/sql/${name}.java`,
      `package shop.sql; ${annotations} @Intercepts({}) public class ${name} implements Interceptor {}`,
    ];
    const beans = Object.entries(conditions).map(
      ([name, condition]) => `${condition} @Bean Object make${name}() { log("}"); return new ${name}(); }`,
    );
    const { report } = await Imported.from({
      ...Object.fromEntries([
        ...Object.keys(conditions).map((name) => source(name)),
        source('Scanned', '@Component @Profile("prod")'),
      ]),
      [`${JAVA}/shop/Setup.java`]: `package shop; import shop.sql.*; class Setup { ${beans.join('\n')} }`,
      [`${RESOURCES}/application.yml`]:
        'spring.profiles.active: dev\nshop:\n  db-kind: mysql\n  audit: off\n  outside: ${AUDIT}',
    });
    expect(report.match(/\w+(?= takes part)/g)).toEqual(['Dev', 'Equal', 'Missing', 'Outside', 'Unknown']);
    expect(report.match(/\w+(?= is left out)/g)).toEqual(['Absent', 'Off', 'Other', 'Prod', 'Scanned']);
  });

  it('fails when it is used, and the rest runs', async () => {
    const project = await Imported.from({
      ...plugin('Audit', 'update', 'Stamps.fill(call);'),
      ...plugin('Timer', 'query', 'log.info("called");'),
      [`${RESOURCES}/application.yml`]: 'mybatis.type-handlers-package: shop.handlers',
      [`${JAVA}/shop/Money.java`]: 'package shop; public class Money { long cents; }',
      [`${JAVA}/shop/handlers/MoneyHandler.java`]: `package shop.handlers; import shop.Money;
        public class MoneyHandler extends org.apache.ibatis.type.BaseTypeHandler<Money> {}`,
      [`${RESOURCES}/Cached.xml`]: mapperXml(
        'cached',
        '<cache type="shop.MapCache"/><select id="one" resultType="int">select 1</select>',
      ),
      [`${RESOURCES}/Book.xml`]: mapperXml(
        'books',
        `<select id="one" resultType="int">select #{n,typeHandler=org.apache.ibatis.type.IntegerTypeHandler}</select>
        <select id="named" resultType="int">select #{n,typeHandler=other.CsvHandler}</select>
        <select id="money" resultType="shop.Money">select 1 as cents</select>
        <select id="helper" resultType="int">select 1 <if test="@other.Texts@isSet(n)">+ 1</if></select>
        <select id="velocity" resultType="int" lang="other.VelocityDriver">select 1</select>
        <update id="write">create table book (id int)</update>`,
      ),
    });
    const { template } = await project.start();
    expect(await template.selectOne('books.one', { n: 1 })).toBe(1);
    const failures = {
      named: 'other.CsvHandler',
      money: 'MoneyHandler',
      helper: 'other.Texts',
      velocity: 'VelocityDriver',
    };
    for (const [id, name] of Object.entries(failures)) {
      await expect(template.selectOne(`books.${id}`, { n: 1 })).rejects.toThrow(name);
      expect(project.report).toContain(name);
    }
    await expect(template.selectOne('cached.one')).rejects.toThrow('shop.MapCache');
    await expect(template.update('books.write')).rejects.toThrow('The plugin shop.Audit has not been ported');
    expect(project.report).toMatch(
      /Audit.java:3`: shop.Audit takes part in every write[^]*Cached.xml:3[^]*shop.Timer changes no call/,
    );
  });
});
