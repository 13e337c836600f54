package signal

// padding follows the bytes after each row. Sectors that are lost or added shift pixels into them, even where the
// picture is too plain to show a seam.
type padding struct {
	// clean counts the first rows, which are padded with zeros, and soiled those after them, which are not.
	clean, soiled int64
	// careless says that the writer leaves stale bytes in some rows.
	careless bool
}

// changes takes the padding of the next row, and reports that zeros have given way to other bytes for good.
func (p *padding) changes(data []byte) bool {
	const enoughRows = 4
	switch {
	case len(data) == 0 || p.careless:
		return false
	case zeros.covers(data):
		p.clean, p.careless = p.clean+1, p.soiled > 0
	default:
		p.soiled, p.careless = p.soiled+1, p.clean < enoughRows
	}
	return p.soiled == enoughRows && !p.careless
}
