for (const name of ['Blob', 'File', 'ReadableStream', 'Response', 'fetch']) delete globalThis[name];
