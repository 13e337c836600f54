package fileMirror

import (
	"errors"
	"os"
)

// Windows reads every image through the cache, and has no block devices by Unix's rules.

func newMapping(*os.File, int64, *damage) (access, error) { return nil, errors.ErrUnsupported }

func stopReadAhead(*os.File)          {}
func deviceSectorSize(*os.File) int64 { return 0 }

var probe = probeCached

// RefuseOutput allows every folder, since only image files are carved on Windows.
func (e *Evidence) RefuseOutput(string) error { return nil }
