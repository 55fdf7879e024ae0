import fc from 'fast-check';

fc.configureGlobal({ seed: Number(process.env.CHADBOX_SEED ?? 360) });
