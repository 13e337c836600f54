package signal

import "sherd/formats/internal/threshold"

// padding follows the bytes after each row. Sectors that are lost or added shift pixels into them, even where the
// picture is too plain to show a seam.
type padding struct {
	// clean counts the first rows, which are padded with zeros, and dirty those after them, which are not.
	clean, dirty int64
	// careless says that the writer leaves stale bytes in some rows.
	careless bool
}

// changes takes the padding of the next row, and reports that zeros have given way to other bytes for good.
func (p *padding) changes(data []byte) bool {
	switch {
	case len(data) == 0 || p.careless:
		return false
	case zeros.covers(data):
		p.clean++
		p.careless = p.dirty > 0
	default:
		p.dirty++
		p.careless = p.clean < threshold.SignalPaddingRows
	}
	return p.dirty == threshold.SignalPaddingRows && !p.careless
}
