/** What comes along when a config is pasted from a web page, a chat or a word processor. */
const PASTED: [RegExp, string][] = [
  [/^```/, "Remove the ``` lines."],
  [/\u00a0/, "Replace the no-break space with a plain one."],
  [/[“”‘’]/, "Replace the curly quotes with straight ones."],
  [/^\s*(\/\/|\/\*)/, "Remove the // or /* comment."],
];

/** The fix for a syntax error at a line. A parser often notices a fault one line late. */
export function syntaxHint(text: string, line: number): string {
  const near = text.split("\n", line + 1).slice(Math.max(0, line - 2));
  const fix = PASTED.find(([pattern]) => near.some((text) => pattern.test(text)))?.[1];
  return fix ?? "Check the indentation, quotes and brackets.";
}
