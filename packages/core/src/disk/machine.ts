import { readFileSync, readlinkSync, statfsSync } from "node:fs";
import { hostname, uptime } from "node:os";
import { systemCode } from "../model/index.ts";

/** Identifies a process, with enough detail for another process to tell whether it can check on it. */
export interface Owner {
  host: string;
  pid: number;
  /** The boot and the PID namespace. A PID means something only to a process that shares both. */
  realm?: string;
}

function orNothing(read: () => string): string | undefined {
  try {
    return read().trim();
  } catch {
    return undefined;
  }
}

const linuxBoot = orNothing(() => readFileSync("/proc/sys/kernel/random/boot_id", "utf8"));

/** Identifies this boot of this machine. If it changes without a reboot, files are merely hashed again. */
export const BOOT = linuxBoot ?? `${hostname()} ${Math.round((Date.now() / 1000 - uptime()) / 60)}`;

const namespace = linuxBoot && orNothing(() => readlinkSync("/proc/self/ns/pid"));

export const SELF: Owner = { host: hostname(), pid: process.pid, realm: namespace && `${BOOT} ${namespace}` };

/** Whether a process has certainly ended. One in another container or on another machine always counts as alive. */
export function isDead(owner: Owner): boolean {
  if (!SELF.realm || owner.realm !== SELF.realm || !(owner.pid > 0)) return false;
  try {
    return !process.kill(owner.pid, 0);
  } catch (error) {
    return systemCode(error) === "ESRCH";
  }
}

/** NFS, SMB, CIFS, SMB2, FUSE, Ceph, Lustre, GPFS, BeeGFS, 9p, OCFS2, GFS2 and Weka, as `statfs` numbers them. */
const SHARED_FILE_SYSTEMS = [
  0x6969, 0x517b, 0xff534d42, 0xfe534d42, 0x65735546, 0x00c36400, 0x0bd00bd0, 0x47504653, 0x19830326, 0x01021997,
  0x7461636f, 0x01161970, 0x18031977,
];

/** Whether another machine may read this folder, and so would not see bytes that are only in our memory. */
export function isSharedVolume(folder: string): boolean {
  return process.platform === "linux" && SHARED_FILE_SYSTEMS.includes(statfsSync(folder).type >>> 0);
}
