/** Does what TypeScript emits for the decorators of a class and of its methods, so that the benchmark needs no build. */
export function decorate(target, classDecorator, methodDecorators = {}) {
  for (const [name, decorator] of Object.entries(methodDecorators)) {
    const descriptor = Object.getOwnPropertyDescriptor(target.prototype, name);
    Object.defineProperty(target.prototype, name, decorator(target.prototype, name, descriptor) ?? descriptor);
  }
  classDecorator(target);
}
