// Builds the package when it is installed from a git URL or a path.

// pnpm runs this as the last step of its own install, which must not be started again.
if (!process.env.npm_config_user_agent?.startsWith("pnpm/")) await import("./setup.mjs");
await import("./build.mjs");
