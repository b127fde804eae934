// `node --import weightlift/register app.js` starts the download before the app's first import.
import { isMainThread } from "node:worker_threads";
import { makeSocketPath, removeSocketPath, SESSION_VARIABLE } from "@weightlift/core/session";
import { Channel } from "./channel.ts";
import { ownTask } from "./options.ts";
import { Reminder } from "./reminder.ts";

function register(): void {
  const serve = makeSocketPath();
  process.once("exit", () => removeSocketPath(serve));
  const reminder = new Reminder();
  new Channel({ ...ownTask({}), serve }, (notice) => {
    if (notice.event === "joined") reminder.dismiss();
    if (notice.event === "complete") reminder.ended();
    if (notice.event === "failed") reminder.ended(notice.error);
  });
  process.env[SESSION_VARIABLE] = serve;
}

// Threads and child processes inherit the flag that loads this. They inherit the variable too, and so join
// this download instead of starting another.
if (isMainThread && !process.env[SESSION_VARIABLE]) register();
