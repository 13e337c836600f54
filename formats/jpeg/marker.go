package jpeg

import (
	"encoding/binary"

	"sherd/core"
)

// marker is the byte that follows 0xFF (Table B.1).
type marker byte

const (
	sof0  marker = 0xc0
	dht   marker = 0xc4
	jpg   marker = 0xc8
	dac   marker = 0xcc
	sof15 marker = 0xcf
	rst0  marker = 0xd0
	rst7  marker = 0xd7
	soi   marker = 0xd8
	eoi   marker = 0xd9
	sos   marker = 0xda
	dqt   marker = 0xdb
	dnl   marker = 0xdc
	dri   marker = 0xdd
	app0  marker = 0xe0
	app1  marker = 0xe1
	app2  marker = 0xe2
	app15 marker = 0xef
	com   marker = 0xfe
	fill  marker = 0xff
)

// signature is SOI and the first byte of the next marker.
const signature = "\xff\xd8\xff"

// maxFill bounds the fill bytes of B.1.1.2, so that a sector of erased flash is not taken for them.
const maxFill = core.SectorSize - 1

func (m marker) isRestart() bool { return m >= rst0 && m <= rst7 }

func (m marker) isFrame() bool { return m >= sof0 && m <= sof15 && m != dht && m != jpg && m != dac }

func (m marker) isMetadata() bool { return m >= app0 && m <= app15 || m == com }

// hasSegment reports whether m starts a marker segment that a non-hierarchical picture may hold.
func (m marker) hasSegment() bool {
	return m.isFrame() || m.isMetadata() || m == dht || m == dac || m >= sos && m <= dri
}

// readMarker reads the marker whose first 0xFF is at offset, and returns the offset after it.
// Too long a run of fill bytes is returned as the marker fill.
func readMarker(content core.Content, offset int64) (code marker, end int64, ok bool) {
	for end = offset + 1; end < content.Len(); {
		for _, b := range content.Span(end) {
			end++
			if marker(b) != fill || end-offset > maxFill+1 {
				return marker(b), end, true
			}
		}
	}
	return 0, 0, false
}

// be16 reads one of the two-byte parameters of B.1.1.1.
func be16(data []byte) int { return int(binary.BigEndian.Uint16(data)) }
