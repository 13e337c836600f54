package bmff

import (
	"bytes"
	"fmt"
	"strings"

	"sherd/core"
	"sherd/formats/internal/slack"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// endFile stands at the end of the last box. The header and its bytes are what follows.
func (v *validator) endFile(content core.Content, next header, data []byte) bool {
	blind := v.endsBlind()
	if _, ready := slack.After(content, v.at); blind && !ready {
		v.need = sectorOf(v.at-1) + core.SectorSize
		return false
	}
	v.doubtNextBox(next, data)
	v.close(content.Joins(), v.at)
	v.doubtUnlinked(content.Joins(), v.at)
	// Movies of one steady rate and duration all end at the same byte.
	if blind && (!slack.ShowsEnd(content, v.at) || v.current.is("mdat") && v.movie != nil && v.movie.isSteady()) {
		v.Suspect(slack.Doubt)
	}
	if v.sound != nil && v.sound.Suspect() != 0 {
		v.Suspect(v.sound.Doubt())
	}
	if !v.searching { // a search decodes little, and no other layout would lift this doubt
		v.SuspectUnchecked(v.unchecked.Doubt())
	}
	if v.undecoded == 0 {
		return v.Finish(content, v.at, core.ByDecode)
	}
	v.Note = strings.TrimSuffix(fmt.Sprintf("%d bytes of samples were not decoded; %s", v.undecoded, v.Note), "; ")
	return v.Finish(content, v.at, core.ByStructure)
}

// endsBlind reports that the checks that reach into the last sector are too few to show that it is this file's.
func (v *validator) endsBlind() bool {
	if v.padding.end == v.at && v.tied == v.at { // zeros are right, whoever wrote them
		return false
	}
	return v.tied <= sectorOf(v.at-1) || v.sectorBits < threshold.BMFFLastSectorBits
}

// doubtNextBox raises a doubt if the bytes after the last box may have been the start of another.
func (v *validator) doubtNextBox(h header, data []byte) {
	inSector := -v.at & (core.SectorSize - 1)
	if inSector >= headerSize {
		if h.end >= h.body && h.end-h.start < threshold.BMFFStrayBoxBytes && isType(h.kind[:]) {
			v.Suspect("what looks like a box of an unknown type follows the file")
		}
		return
	}
	// A break at the next sector would have cut a header short, whose first three bytes can well be zeros.
	stub := data[:min(inSector, int64(len(data)))]
	switch {
	case len(data) == 0 || inSector >= 4 && texture.Blank(stub):
	case v.movie != nil && v.movie.fragmented && !v.closed && v.at != v.indexedEnd:
		v.Suspect("the last movie fragment ends with a sector, so more may lie elsewhere")
	case v.lacksIndex():
		v.Suspect("it ends with a sector, and tables that its brands announce may lie elsewhere")
	}
}

// lacksIndex reports a HEIF file whose brands announce both pictures and a sequence, and which has only one of them.
func (v *validator) lacksIndex() bool {
	announces := func(brand string) bool { return bytes.Contains(v.brands, []byte(brand)) }
	return v.family.Index == "meta" && len(v.sources) < 2 && announces("mif1") && (announces("msf1") || announces("avis"))
}
