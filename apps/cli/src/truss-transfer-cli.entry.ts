#!/usr/bin/env node
import { transfer } from "./truss/transfer.ts";

await transfer(process.argv.slice(2));
