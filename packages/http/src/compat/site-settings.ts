// The switches that make a site as forgiving as the file servers that the facades stand in for.

import { resolve } from 'node:path';
import type { CompatFlags } from '../site/compat-flags.ts';
import { isNameInside, type SiteOptions, type SiteSettings, settingsAt } from '../site/options.ts';

// Below this, a file goes out exactly as those servers send it, and `compression` would leave it alone too.
const COMPRESS_FROM = 1024;

/** The options that a drop-in has translated from those of its original. */
export type CompatOptions = SiteOptions<never> & { index: string[]; extensions: string[] };

/** Settings for a root that may be missing or a file, from options that a facade has already made valid. */
export function compatSiteSettings(
  root: string,
  options: CompatOptions,
  flags: Partial<CompatFlags>,
): SiteSettings {
  const path = resolve(root);
  const settings = settingsAt(path, {
    // An app that has never sent zstd may sit behind an adapter that takes it for text.
    encodings: ['br', 'gzip'],
    compress: { threshold: COMPRESS_FROM },
    followSymlinks: true,
    ...options,
    index: options.index.filter(isNameInside),
    extensions: options.extensions.filter(isNameInside),
  });
  const { files, policy, negotiate } = settings;
  // A root that is a file has the empty name.
  const types = { ...policy.types, lookup: (name: string) => policy.types.lookup(name || path) };
  return {
    ...settings,
    files: { ...files, policy: { ...policy, types } },
    // No client is refused with 406.
    negotiate: (header) => [...negotiate(header), 'identity'],
    insistsOnCompression: false,
    compat: { ...settings.compat, allowsWellKnown: false, resolvesPaths: true, ...flags },
  };
}
