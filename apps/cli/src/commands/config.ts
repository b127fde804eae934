import {
  configSchema,
  formatConfig,
  loadConfig,
  printable,
  showConfig,
  valueAt,
  withDefaultInput,
} from "@weightlift/core";
import type { Command } from "commander";
import { addConfigOptions, addSettingOptions, type InputOptions, inputFromCommand } from "../input.ts";
import { addOutputOptions, type OutputOptions, printJson, printResult } from "../output/print.ts";

const EXAMPLES = `
Examples:
  weightlift config --config base.yaml prod.yaml
  weightlift config model_cache.0.revision --config config.yaml
  weightlift config --schema > weightlift.schema.json`;

export function define(command: Command): void {
  command
    .argument("[path]", "a dotted path such as model_cache.0.revision")
    .option("--schema", "print the JSON Schema of a config");
  addOutputOptions(addSettingOptions(addConfigOptions(command, "Config (default: ./config.yaml):")))
    .addHelpText("after", EXAMPLES)
    .action(printConfig);
}

async function printConfig(
  typedPath: string | undefined,
  options: InputOptions & OutputOptions & { schema?: boolean },
): Promise<void> {
  if (options.schema) return printResult(JSON.stringify(configSchema(), null, options.json ? 0 : 2));
  const input = inputFromCommand(undefined, options);
  // `--config` takes several files, so commander also gives it a dotted path that follows them.
  const last = String(options.config?.slice(1).at(-1) ?? "");
  const isPath = /^(model_cache|weights|external_data|artifacts|weightlift)([.[][\w.[\]]*)?$/.test(last);
  const trailing = typedPath === undefined && isPath && !/\.(ya?ml|json|toml)$/i.test(last);
  const path = trailing ? last : typedPath;
  if (trailing) input.config = options.config?.slice(0, -1);

  const loaded = await loadConfig(withDefaultInput(input), { allowEmpty: true });
  const { declarations, artifacts, warnings } = loaded.job;
  const isEmpty = declarations.length + artifacts.length === 0 && path === undefined;
  for (const warning of options.quiet ? [] : [...warnings, ...(isEmpty ? ["The config declares nothing."] : [])]) {
    process.stderr.write(`warning: ${printable(warning)}\n`);
  }
  const value = path === undefined ? showConfig(loaded) : valueAt(showConfig(loaded), path);
  if (options.json) printJson(value);
  else printResult(formatConfig(value));
}
