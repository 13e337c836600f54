package cli

import (
	"cmp"
	"runtime"
	"runtime/debug"

	"sherd/phases"
)

// tuneCollector fits the garbage collector to a run, for as long as the result has not been called.
func tuneCollector(options phases.Options) (done func()) {
	if options.Memory != 0 {
		const outsideGo = 48 << 20 // ONNX Runtime
		debug.SetMemoryLimit(options.Memory - outsideGo)
		return func() {}
	}
	// Trials make much garbage beside a small heap, so the collector would never rest. It counts this ballast as
	// live and waits longer, while the ballast itself is never touched and takes no memory.
	const perWorker, most = 16 << 20, 512 << 20
	ballast := make([]byte, min(min(cmp.Or(options.Workers, runtime.NumCPU()), runtime.NumCPU())*perWorker, most))
	return func() { runtime.KeepAlive(ballast) }
}
