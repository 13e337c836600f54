package png

import (
	"strings"

	"sherd/core"
)

// finish judges the file after the CRC of IEND.
func (w *walker) finish() {
	var notes []string
	if w.grammar.apple {
		notes = append(notes, "Apple's CgBI variant, which has no Adler-32")
	}
	if w.grammar.unknown {
		notes = append(notes, "a critical chunk is of an unknown type")
	}
	if w.inflation.padded {
		notes = append(notes, "bytes follow the compressed image data")
	}
	if w.inflation.inflated > maxInflated {
		w.Suspect("the image is too large to inflate, and CRCs alone do not vouch for a reassembly")
	}
	if w.grammar.frames != w.grammar.declaredFrames {
		// A tool that strips frames leaves this behind, but so does a join that skips to IEND.
		const mismatch = "the number of frames is not the one that acTL declares"
		if w.inflation.enabled {
			w.Suspect(mismatch)
		} else {
			notes = append(notes, mismatch)
		}
	}
	w.Status, w.Evidence = core.Complete, core.ByChecksum
	w.Note = strings.Join(notes, "; ")
}
