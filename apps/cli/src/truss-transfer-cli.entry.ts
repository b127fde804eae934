import { runMain } from "./run-main.ts";
import { transfer } from "./truss/transfer.ts";

runMain(transfer);
