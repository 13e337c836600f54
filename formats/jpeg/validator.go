package jpeg

import "sherd/core"

// validator checks the primary picture, and then what its metadata says comes after it.
type validator struct {
	primary codestream
	trailer trailer
}

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict {
	state := &v.primary.progress
	if state.status == core.NeedsMore {
		v.primary.feed(content)
		if state.status == core.Complete {
			v.trailer = newTrailer(&v.primary)
		}
	}
	if state.status == core.Complete {
		v.trailer.feed(content)
		state = &v.trailer.progress
	}

	verdict := core.Verdict{
		Status: state.status, Promising: v.primary.segments >= promisingSegments, Reason: state.reason,
		ValidatesTo: state.offset, Confirmed: state.confirmed, Score: state.score + v.trailer.picture.score,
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
	case core.Broken:
	}
	return verdict
}

// Fork implements core.Validator. Everything that the state points to is immutable or copied on write.
func (v *validator) Fork() core.Validator {
	fork := *v
	return &fork
}
