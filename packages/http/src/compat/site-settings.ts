// Builds the settings that make a site as lenient as the file servers that the drop-ins replace.

import { resolve } from 'node:path';
import type { CompatFlags } from '../site/compat-flags.ts';
import { isNameInside, type SiteOptions, type SiteSettings, settingsAt } from '../site/options.ts';

// A smaller file is sent uncompressed, as those servers send it, unless it has a precompressed copy. This is also the
// threshold of `compression`.
const COMPRESS_FROM = 1024;

/** The options that a drop-in has translated from those of the package that it replaces. */
export type CompatOptions = SiteOptions<never> & { index: string[]; extensions: string[] };

/** Returns site settings from options that a drop-in has already validated. The root may be missing, or be a file. */
export function compatSiteSettings(
  root: string,
  options: CompatOptions,
  flags: Partial<CompatFlags>,
): SiteSettings {
  const path = resolve(root);
  const settings = settingsAt(path, {
    // zstd is left out, because an app that has never sent it may run behind an adapter that treats it as text.
    encodings: ['br', 'gzip'],
    compress: { threshold: COMPRESS_FROM },
    followSymlinks: true,
    ...options,
    index: options.index.filter(isNameInside),
    extensions: options.extensions.filter(isNameInside),
  });
  const { files, policy, negotiate } = settings;
  // If the root is a file, its name inside the root is empty, so the type comes from the root's path.
  const types = { ...policy.types, lookup: (name: string) => policy.types.lookup(name || path) };
  return {
    ...settings,
    files: { ...files, policy: { ...policy, types } },
    // An uncompressed body is always acceptable, so no client gets a 406.
    negotiate: (header) => [...negotiate(header), 'identity'],
    // The app did not choose the `compress` option above, so middleware that reads the body must get it uncompressed.
    isCompressionExplicit: false,
    compat: { ...settings.compat, allowsWellKnown: false, resolvesPaths: true, ...flags },
  };
}
