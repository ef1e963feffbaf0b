export { createRemoteLookup, type RemoteLookup } from '../remote/remote-lookup.ts';
