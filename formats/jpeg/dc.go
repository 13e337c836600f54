package jpeg

import "sherd/formats/internal/huffman"

const dcBits = 8

// dcTable decodes a DC difference (F.2.2.1) with one look-up and one shift. It is immutable.
type dcTable [1 << dcBits]dcEntry

// dcEntry stands for a code and the first of its additional bits, which is the sign.
type dcEntry struct {
	bias   int32  // what turns the code and its additional bits, read as one number, into the difference
	length uint32 // of the two together; 0 if the index does not reach the sign
}

func newDCTable(dc *huffman.Table) *dcTable {
	table := new(dcTable)
	for index := range table {
		next := uint64(index) << (64 - dcBits)
		if code := dc.Decode(next); code.Length > 0 && code.Length < dcBits && code.Run() == 0 {
			length := uint(code.Length) + code.Size()
			table[index] = dcEntry{int32(extend(next<<code.Length, code.Size()) - int(next>>(64-length))), uint32(length)}
		}
	}
	return table
}

// difference returns the DC difference at the start of next and its length in bits, or 0 if the table lacks it.
func (t *dcTable) difference(next uint64) (difference int, length uint) {
	entry := &t[next>>(64-dcBits)]
	return int(next>>(-entry.length&63)) + int(entry.bias), uint(entry.length)
}

// rareDifference does the same for any code. One that is not defined, or no size category, gives a difference that
// is out of every range.
func rareDifference(dc *huffman.Table, next uint64) (difference int, length uint) {
	code := dc.Decode(next)
	if code.Length == 0 || code.Run() != 0 {
		return 1 << 20, huffman.MaxLength
	}
	return extend(next<<code.Length, code.Size()), uint(code.Length) + code.Size()
}

// dcLimit bounds the size of a quantised DC coefficient. Unquantised, it is eight times the mean of the level-shifted
// samples (A.3.3). The margin is for encoders that overshoot on purpose, to hide ringing or to save bits.
func dcLimit(precision int, quant *quantTable) int {
	exact := blockSide << (precision - 1)
	return (exact+exact/8)/max(int(quant[0]), 1) + 2
}
