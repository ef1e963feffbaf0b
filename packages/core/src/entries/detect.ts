export { type DetectOptions, detect } from '../detect/detect.ts';
export { detectBlob } from '../detect/detect-blob.ts';
export type { BlobLike } from '../detect/source.ts';
export { checkUpload, type UploadOptions } from '../detect/upload/check-upload.ts';
export type { UploadRefusal, UploadVerdict } from '../detect/upload/verdict.ts';
