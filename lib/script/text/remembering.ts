const MAX_ENTRIES = 256;
const MAX_TEXT_LENGTH = 1000;

/** Keeps what a call compiled from a short text for the next call, within bounds. */
export function remembering<Compiled>(compile: (text: string) => Compiled): (text: string) => Compiled {
  let known: Map<string, Compiled> | undefined;
  return (text) => {
    if (text.length > MAX_TEXT_LENGTH) return compile(text);
    known ??= new Map<string, Compiled>();
    let compiled = known.get(text);
    if (compiled === undefined) {
      if (known.size === MAX_ENTRIES) known.clear();
      known.set(text, (compiled = compile(text)));
    }
    return compiled;
  };
}
