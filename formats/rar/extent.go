package rar

import (
	"sherd/core"
	"sherd/formats/internal/slack"
)

// extent goes from header to header up to the end block. A header that fails its CRC is believed if it leads to an
// intact one. One that is overwritten ends the walk, since no later header says which archive it belongs to.
func extent(content core.Content) (int64, bool) {
	var v validator
	if !v.readSignature(content) {
		return 0, false
	}
	for first, afterIntact := true, true; ; first = false {
		b, outcome := v.version.readBlock(content, v.at)
		switch {
		case outcome == noHeader || outcome == incomplete:
			// RAR 4 needs no end block, but then only cleared slack shows that the last member ends here.
			return v.at, v.version == rar4 && afterIntact && v.block.data.Length > 0 && slack.ShowsEnd(content, v.at)
		case outcome == flawed && !afterIntact, outcome == intact && first != (b.kind == mainBlock):
			return 0, false
		case b.hidesHeaders || b.data.Length < 0 || b.data.Length > content.Len()-b.data.Offset:
			return 0, false
		}
		v.block, v.at = b, b.data.End()
		afterIntact = outcome == intact
		if b.kind == endBlock && afterIntact {
			if b.padded {
				v.readPadding(content)
			}
			return v.at, true
		}
	}
}
