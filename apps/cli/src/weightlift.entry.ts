import { prestartProcess } from "@weightlift/core/runtime";
import { runMain } from "./run-main.ts";

runMain(async (args) => {
  // Booting the process that reads a shared cache is the longest step of a warm start, so it comes before all else.
  const shared = process.env.WEIGHTLIFT_SHARED_CACHE || args.some((arg) => arg.startsWith("--shared-cache"));
  if (args[0] === "pull" && shared) await prestartProcess("volume-helper");
  await (await import("./program.ts")).runProgram(args);
});
