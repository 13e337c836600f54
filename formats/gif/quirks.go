package gif

import "strings"

// quirks is a set of departures from the specification that real encoders make and that leave a file whole.
type quirks uint8

const (
	noEndOfInformation quirks = 1 << iota
	paddedImageData
	frameOutsideScreen
	noColorTable
	unusedGraphicControl
)

var quirkNotes = [...]string{
	"a frame has no End of Information code",
	"a frame has padding after its End of Information code",
	"a frame reaches outside the logical screen",
	"a frame has no colour table",
	"the last Graphic Control Extension has no frame",
}

func (q quirks) note() string {
	var notes []string
	for i, note := range quirkNotes {
		if q&(1<<i) != 0 {
			notes = append(notes, note)
		}
	}
	return strings.Join(notes, "; ")
}
