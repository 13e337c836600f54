//go:build !linux && !darwin

package mount

import (
	"context"
	"errors"

	"sherd/core"
	"sherd/fileMirror"
)

// Serve fails on a system without FUSE.
func Serve(context.Context, core.Image, *fileMirror.Rest, string, func(path string)) error {
	return errors.New("this system has no FUSE: mount the image on Linux")
}
