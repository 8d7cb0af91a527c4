// Bundles the entry points into dist/. Bundling keeps start-up short; types are checked by `npm run typecheck`.
import { build } from 'esbuild';
import { chmodSync, copyFileSync, readdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';

const drivers = readdirSync('peers/drivers', { recursive: true, encoding: 'utf8' })
  .map((file) => /^([\w-]+)[\\/]main\.ts$/.exec(file)?.[1])
  .filter((name) => name !== undefined);

const { resolve } = createRequire(import.meta.url);
// The assigned names are tables in a package that users need not install, with its native parts, just for them.
/** @type {import('esbuild').Plugin} */
const bundleTables = {
  name: 'bundle-tables',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^@stoprocent\/noble\/lib\/\w+\.json$/ }, ({ path }) => ({ path: resolve(path) })),
};

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: {
    gattspec: 'harness/cli/main.ts',
    index: 'harness/api/index.ts',
    vitest: 'harness/api/vitest.ts',
    faults: 'harness/proof/faults.ts',
    soak: 'harness/proof/soak-main.ts',
    'btp-tester': 'peers/btp-tester/main.ts',
    generate: 'harness/cli/generate.ts',
    'hand-back': 'bluetooth/transport/hand-back.ts',
    ...Object.fromEntries(drivers.map((name) => [`drivers/${name}`, `peers/drivers/${name}/main.ts`])),
  },
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  packages: 'external',
  plugins: [bundleTables],
  platform: 'node',
  format: 'esm',
  target: 'node20',
  // Chiefly because it flattens `{ ...{ a, b }, c }`, which is slow to build.
  minifySyntax: true,
});
copyFileSync(resolve('@stoprocent/noble/LICENSE'), 'dist/assigned-names.LICENSE');
chmodSync('dist/gattspec.js', 0o755);

await import(new URL('../dist/generate.js', import.meta.url).href);
rmSync('dist/generate.js');
