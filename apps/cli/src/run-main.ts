/** Runs a program to its end. If the event loop runs empty before then, the process fails and does not exit with 0. */
export function runMain(main: (args: string[]) => Promise<void>): void {
  const unfinished = (): void => {
    process.stderr.write("error: The program stopped before its work was done.\n");
    process.exitCode ||= 1;
  };
  process.once("beforeExit", unfinished);
  void main(process.argv.slice(2)).then(() => process.off("beforeExit", unfinished));
}
