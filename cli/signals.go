package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// endOnSignal returns a context that ends at SIGINT, SIGTERM or SIGHUP. From then on only SIGINT kills at once. The
// other two often come twice, as from a closing terminal and its shell, and must not cost the checkpoint.
func endOnSignal() (ctx context.Context, release func()) {
	ctx, releaseHangup := endOn(context.Background(), syscall.SIGHUP)
	ctx, releaseTerminate := endOn(ctx, syscall.SIGTERM)
	ctx, releaseInterrupt := endOn(ctx, syscall.SIGINT)
	context.AfterFunc(ctx, releaseInterrupt)
	return ctx, func() {
		releaseInterrupt()
		releaseTerminate()
		releaseHangup()
	}
}

// endOn leaves a signal alone that the process was started to ignore, as by nohup. Subscribing would undo that.
func endOn(parent context.Context, s os.Signal) (context.Context, context.CancelFunc) {
	if signal.Ignored(s) {
		return parent, func() {}
	}
	return signal.NotifyContext(parent, s)
}
