package jpeg

import (
	"cmp"
	"slices"
	"strings"

	"sherd/core"
	"sherd/formats/internal/guest"
)

// validator checks the primary picture, and then what its metadata says comes after it.
type validator struct {
	primary codestream
	trailer trailer
	// untied is the first join that nothing ties across, or 0. The verdict confirms nothing after it, but only the guide
	// makes a doubt of it: a film or a document that holds the picture may tie the join by its own tables.
	untied int64
	// movie checks an appended video. It is nil if the picture lies inside another file.
	movie *guest.Format
}

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict {
	state := &v.primary.progress
	if state.status == core.NeedsMore {
		v.primary.feed(content)
		if state.status == core.Complete {
			v.trailer, v.untied = newTrailer(&v.primary), v.primary.untiedJoin(content)
			v.trailer.movie = v.movie
		}
	}
	if state.status == core.Complete {
		v.trailer.feed(content)
		state, v.untied = &v.trailer.progress, cmp.Or(v.untied, v.trailer.untied)
	} else {
		// A thumbnail is compared only with a whole picture.
		v.untied = firstIn(content.Joins(), 0, v.primary.headerEnd())
	}

	verdict := core.Verdict{
		Status: state.status, Promising: v.primary.segments >= promisingSegments || startsWithNamedSegment(content), Reason: state.reason,
		ValidatesTo: state.offset, Confirmed: state.confirmed, Score: state.score + v.trailer.picture.score,
	}
	for _, limit := range [...]int64{v.untied, v.trailer.unchecked} {
		if limit > 0 {
			verdict.Confirmed = min(verdict.Confirmed, limit)
		}
	}
	if v.primary.metadata.multiView && state.remarks&partMissing == 0 {
		verdict.Extension = "mpo"
	}
	switch state.status {
	case core.NeedsMore:
		verdict.ValidatesTo = content.Len()
	case core.Complete:
		verdict.Evidence = core.ByDecode
		if state.remarks&undecoded != 0 {
			verdict.Evidence = core.ByStructure
		}
		verdict.Doubt, verdict.Note = (state.remarks & doubtful).String(), (state.remarks &^ doubtful).String()
		if v.trailer.movieFault != "" {
			verdict.Doubt = strings.TrimPrefix(verdict.Doubt+"; appended video: "+v.trailer.movieFault, "; ")
		}
	case core.Broken:
	}
	return verdict
}

// Fork implements core.Validator. All else that the state points to is immutable or copied on write.
func (v *validator) Fork() core.Validator {
	fork := *v
	fork.trailer.fork()
	return &fork
}

// startsWithNamedSegment reports an APPn segment with a name right after SOI. Exif is often longer than a fragment.
func startsWithNamedSegment(content core.Content) bool {
	head := content.Bytes(0, 11)
	if head == nil || string(head[:3]) != signature || marker(head[3]) < app0 || marker(head[3]) > app15 {
		return false
	}
	return slices.Contains([]string{"Exif\x00", "JFIF\x00", "http:", "ICC_P", "Photo", "Adobe"}, string(head[6:]))
}
