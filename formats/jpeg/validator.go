package jpeg

import (
	"cmp"
	"slices"

	"sherd/core"
)

// validator checks the primary picture, and then what its metadata says comes after it.
type validator struct {
	primary codestream
	trailer trailer
	// untied is the first join that nothing ties across, or 0. The verdict confirms nothing after it, but only the guide
	// makes a doubt of it: a film or a document that holds the picture may tie the join by its own tables.
	untied int64
}

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict {
	verdict := v.primary.feed(content)
	if verdict.Status == core.Complete {
		if v.trailer.offset == 0 {
			v.trailer.begin(&v.primary)
			v.untied = v.primary.untiedJoin(content)
		}
		verdict = v.trailer.Run(content, v.trailer.step)
		v.untied = cmp.Or(v.untied, v.trailer.untied)
	} else {
		// A thumbnail is compared only with a whole picture.
		v.untied = firstIn(content.Joins(), 0, v.primary.headerEnd())
	}

	verdict.Promising = v.primary.segments >= promisingSegments || startsWithNamedSegment(content)
	verdict.Score += v.trailer.picture.Score
	for _, limit := range [...]int64{v.untied, v.trailer.unchecked} {
		if limit > 0 {
			verdict.Confirmed = min(verdict.Confirmed, limit)
		}
	}
	if v.primary.metadata.multiView && v.trailer.remarks&partMissing == 0 {
		verdict.Extension = "mpo"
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
