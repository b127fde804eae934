/** These mistakes come from pasting a config from a web page, a chat or a word processor. */
const PASTED: [RegExp, string][] = [
  [/^```/, "Remove the ``` lines."],
  [/\u00a0/, "Replace the no-break space with a plain one."],
  [/[“”‘’]/, "Replace the curly quotes with straight ones."],
  [/^\s*(\/\/|\/\*)/, "Remove the // or /* comment."],
];

/**
 * Gives the hint for a syntax error. It looks at the neighbouring lines too, because a parser often reports an error
 * one line late.
 */
export function syntaxHint(text: string, line: number): string {
  const near = text.split("\n", line + 1).slice(Math.max(0, line - 2));
  const fix = PASTED.find(([pattern]) => near.some((text) => pattern.test(text)))?.[1];
  return fix ?? "Check the indentation, quotes and brackets.";
}
