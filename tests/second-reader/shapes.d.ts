// The parts of decoded values that the reader looks at.

export type Signed<T> = { body: Buffer; signature: Buffer; value: T };
export type Head = { seq: bigint; hash: Buffer };
export type StoreId = Variant<{ BuiltIn: number; App: Buffer }>;
export type DeviceKeys = { device: Buffer; public: { signing: Buffer; seal: Buffer }; endorsement: Buffer };
export type Certificate = { keys: DeviceKeys; capabilities: number; expires_at: bigint | null };
export type Charter = {
  format: number;
  recovery_key: Buffer;
  rank: bigint;
  primary: Buffer;
  devices: Certificate[];
  trustees: Buffer[];
  threshold: number;
  succession: Succession | null;
};
export type Approval = { trustee: Buffer; signature: Buffer };
export type Succession = {
  naming: Signed<Charter>;
  key: { signing: Buffer; rank: bigint };
  approvals: Approval[];
};
export type Message = {
  from: Buffer;
  text: string;
  reply_to: Buffer | null;
  attachments: Attachment[];
  notice: Buffer;
  amendment: Variant<{ Reaction: string; Edit: { start: number }; Retraction: null }> | null;
};
export type Epoch = {
  charter: Signed<Charter>;
  takeover: [{ keys: DeviceKeys; rank: bigint }, Approval[]] | null;
  events: Signed<{ version: number; previous: Buffer; change: Buffer }>[];
  private_heads: { heads: [StoreId, Head][] }[];
};
export type Entry = {
  time: bigint;
  kind: number;
  content: Variant<{ Present: Buffer; Absent: Buffer }>;
  carried: { author: Buffer; signature: Buffer } | null;
};
export type Batch = {
  log: { owner: Buffer; store: StoreId; key: Buffer };
  after: Head;
  entries: Entry[];
  signature: Buffer | null;
};
export type Installation = {
  certificate: Signed<{ device: Buffer; endpoint: Buffer; signing: Buffer }>;
  by_endpoint: Buffer;
  by_signing: Buffer;
  revocation: Signed<{ heads: [StoreId, Head][] }> | null;
};
export type Attachment = { name: string; size: bigint; blob: Buffer; key: Buffer };

type Variant<Values> = { [Tag in keyof Values]: { tag: Tag; value: Values[Tag] } }[keyof Values];

type Shapes = {
  Batch: Batch;
  Change: Variant<{
    Certify: Certificate;
    Revoke: Buffer;
    HandOver: Buffer;
    Cut: { key: Buffer; social: Head; private: Buffer };
    CutTheRest: null;
    AlsoKnownAs: { key: Buffer; proof: Buffer; identifier: string };
    CutApp: unknown;
    NewPhrase: Succession;
    MovedFrom: Signed<{ recovery_key: Buffer; formers: [Buffer, Buffer][] }>;
  }>;
  ContactCode: {
    card: { did: Buffer; name: string; devices: [Buffer, unknown][] };
    couriers: { hosts: [Buffer, unknown][]; pass: Buffer | null } | null;
  };
  CourierAsk: Variant<{ Admit: { callers: Buffer[] }; Waiting: null }>;
  Edit: { name: string; value: Buffer };
  Entry: Entry;
  Epoch: Epoch;
  Installation: Installation;
  Invitation: { genesis: unknown; ticket: Signed<{ store: StoreId; issuer: Buffer }> };
  Keystore: {
    endpoint: Buffer;
    lifeline: Buffer;
    membership: { did: Buffer; seal: Buffer; database_key: Buffer };
  };
  Knock: { code: Buffer; handshake: Buffer };
  Lifeline: { epoch: Epoch };
  Message: Message;
  Notice: Variant<{ TrusteeInvitation: null; Verdict: Signed<{ to: Buffer; after: Buffer }> }>;
  Parcel: { from: [Buffer, Buffer]; frames: Buffer[] };
  Post: { text: string; attachments: Attachment[] };
  Provision: { app_key: Buffer; installations: Installation[] };
  Record: Variant<{
    Start: { magic: Buffer; format: number; did: Buffer };
    Epoch: [Buffer, Epoch];
    Addresses: [Buffer, Signed<{ device: Buffer }>[]];
    Batch: Batch;
    File: Buffer;
    Chunk: Buffer;
    End: null;
    Installation: Installation;
  }>;
  RecoverCode: { request: { keys: DeviceKeys }; wishes: { new_key: Signed<unknown> } | null };
  Reply: { value: Buffer };
  SealedParcel: { ciphertext: Buffer };
  TrusteeAnswer: { charter: Signed<Charter>; for_new_key: Approval | null };
  "Signed<Announcement>": Signed<{ epoch: Buffer; events: bigint; digest: Buffer; signer: Buffer }>;
};

export type Shape<Name> = Name extends keyof Shapes ? Shapes[Name] : unknown;
