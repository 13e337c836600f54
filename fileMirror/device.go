//go:build unix

package fileMirror

import (
	"fmt"

	"sherd/fileMirror/internal/storage"
)

// RefuseOutput returns an error if writing to a folder, which need not exist yet, would change the evidence: if the
// folder rests on the device that is being carved, or on a mount of the image itself.
func (e *Evidence) RefuseOutput(dir string) error {
	if i := storage.FirstChanged(dir, e.files); i >= 0 {
		return fmt.Errorf("output folder %q is on %q, which is being carved, and writing there would destroy evidence: "+
			"choose a folder on another disk with --out", dir, e.files[i].Name())
	}
	return nil
}
