// Kills our process groups when this process ends, however it ends: its end closes the pipe that the watchdog reads.
// Where there is no `sh`, the end of each child's own standard input has to do.
import { type ChildProcess, spawn } from 'node:child_process';

/** Each line is the whole list. */
const SCRIPT = 'while read -r line; do groups=$line; done; for group in $groups; do kill -s KILL -- "-$group"; done';

const groups = new Set<number>();
let watchdog: ChildProcess | undefined;

function start(): ChildProcess {
  const child = spawn('/bin/sh', ['-c', SCRIPT], { detached: true, stdio: ['pipe', 'ignore', 'ignore'] });
  child.stdin?.on('error', () => {});
  return child.on('error', () => {});
}

function update(): void {
  if (groups.size > 0) return void (watchdog ??= start()).stdin?.write(`${[...groups].join(' ')}\n`);
  watchdog?.kill('SIGKILL');
  watchdog = undefined;
}

/** Gives the function to call once the group has ended. */
export function watchGroup(group: number): () => void {
  groups.add(group);
  update();
  return () => {
    groups.delete(group);
    update();
  };
}
