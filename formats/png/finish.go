package png

import (
	"strings"

	"sherd/core"
)

// finish judges the file after the CRC of IEND.
func (w *walker) finish() {
	var notes []string
	if w.layout.apple {
		notes = append(notes, "Apple's CgBI variant, which has no Adler-32")
	}
	if w.layout.unknown {
		notes = append(notes, "a critical chunk is of an unknown type")
	}
	if w.audit.padded {
		notes = append(notes, "bytes follow the compressed image data")
	}
	if w.layout.frames != w.layout.declaredFrames {
		// A tool that strips frames leaves this behind, but so does a join that skips to IEND.
		const mismatch = "the number of frames is not the one that acTL declares"
		if w.audit.enabled {
			w.verdict.Doubt = mismatch
		} else {
			notes = append(notes, mismatch)
		}
	}
	if w.audit.inflated > maxInflated {
		w.verdict.Doubt = "the image is too large to inflate, and CRCs alone do not vouch for a reassembly"
	}
	w.verdict.Status, w.verdict.Evidence, w.verdict.Note = core.Complete, core.ByChecksum, strings.Join(notes, "; ")
}
