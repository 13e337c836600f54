// Package vecscan searches bytes for many literals at once and tests them for zeros, with SIMD where the CPU has it.
//
// A search has two steps. A kernel runs a filter over the leading bytes of all literals, in the manner of
// Hyperscan's Teddy, and the few offsets that pass are compared in full. The kernels for AVX-512, AVX2 and NEON
// give bit for bit the answers of their portable twin, which the purego build tag selects.
package vecscan
