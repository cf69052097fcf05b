"""Say what a store holds, and why: proofs, queries, exports, reports, audits and drawings."""
