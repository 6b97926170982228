import { type JavaIndex, type JavaType, typeOf } from '../../java/java-index.js';
import { annotationOf, type TypeDeclaration } from '../../java/syntax.js';
import { isInPackages } from '../../project/class-path.js';
import type { JavaProject } from '../../project/read-project.js';
import { isLibraryType } from '../type-kinds.js';

/** The annotations that give a method its SQL. */
export const SQL_ANNOTATION = /^(Select|Insert|Update|Delete)(Provider)?$/;

/** The interfaces that become mapper classes. A generic one only lends its methods to others, unless it has XML. */
export function findMappers({ mapperFiles, settings }: JavaProject, index: JavaIndex): Set<TypeDeclaration> {
  const withXml = new Set(mapperFiles.map(({ namespace }) => index.get(namespace)));
  const hasSql = (type: TypeDeclaration | undefined): boolean =>
    type !== undefined &&
    (withXml.has(type) ||
      type.methods.some(({ annotations }) =>
        annotations.some(({ name }) => SQL_ANNOTATION.test(name) && imports(type, 'org.apache.ibatis')),
      ));
  const isMapper = (type: TypeDeclaration): boolean => {
    if (type.kind !== 'interface' || withXml.has(type)) return type.kind === 'interface';
    if (type.typeParameters.length > 0) return false;
    const ancestors = index.ancestorsOf(typeOf(type));
    if (hasSql(type) || ancestors.some((each) => isBaseMapper(each) || hasSql(each.declaration))) return true;
    // MapStruct has a @Mapper too.
    if (annotationOf(type, 'Mapper')) return !imports(type, 'org.mapstruct');
    return (
      settings.mapperClasses.includes(type.binaryName) ||
      (/(?:Mapper|Dao|DAO)$/.test(type.name) && isInPackages(type.fullName, settings.mapperPackages))
    );
  };
  return new Set(index.types.filter(isMapper));
}

/** Whether it is the `BaseMapper` of MyBatis-Plus. tk.mybatis has one with other methods. */
export function isBaseMapper(type: JavaType): boolean {
  return isLibraryType(type, 'BaseMapper', 'MPJBaseMapper') && !type.name.startsWith('tk.');
}

function imports({ file }: TypeDeclaration, start: string): boolean {
  return file.imports.some(({ name }) => name.startsWith(start));
}
