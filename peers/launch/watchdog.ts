// Ends what we have started when this process ends, however it ends: its end closes the pipe that the watchdog reads.
// Where there is no `sh`, the end of each child's own standard input has to do.
import { type ChildProcess, spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';

/** In the environment of a launched program, by which Linux shows those of its children that have left its group. */
export const MARK = 'GATTSPEC_LAUNCHED';

/** Each line is the whole list: a group's id, or the value of a mark. */
const SCRIPT = `while read -r line; do all=$line; done
for one in $all; do
  case $one in
    *-*) for file in $(grep -lsa "${MARK}=$one" /proc/[0-9]*/environ); do id=\${file#/proc/}; kill -s KILL "\${id%/*}"; done ;;
    *) kill -s KILL -- "-$one" ;;
  esac
done`;

const watched = new Set<string>();
let watchdog: ChildProcess | undefined;

function start(): ChildProcess {
  const child = spawn('/bin/sh', ['-c', SCRIPT], { detached: true, stdio: ['pipe', 'ignore', 'ignore'] });
  child.stdin?.on('error', () => {});
  return child.on('error', () => {});
}

function update(): void {
  if (watched.size > 0) return void (watchdog ??= start()).stdin?.write(`${[...watched].join(' ')}\n`);
  watchdog?.kill('SIGKILL');
  watchdog = undefined;
}

function killMarked(mark: string): void {
  for (const id of process.platform === 'linux' ? readdirSync('/proc').filter((name) => /^\d+$/.test(name)) : []) {
    try {
      if (readFileSync(`/proc/${id}/environ`).includes(`${MARK}=${mark}`)) process.kill(Number(id), 'SIGKILL');
    } catch {
      // It has ended, or is somebody else's.
    }
  }
}

/** `mark` is a UUID. Gives the function to call once the group has ended, which ends the marked processes too. */
export function watchGroup(group: number, mark?: string): () => void {
  const entry = [group, mark].join(' ');
  watched.add(entry);
  update();
  return () => {
    if (mark) killMarked(mark);
    watched.delete(entry);
    update();
  };
}
