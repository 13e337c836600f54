package jpeg

import (
	"errors"
	"sync"

	"sherd/formats/internal/huffman"
)

// destinations is how many tables of each kind can be installed at once.
const destinations = 4

// quantTable holds the quantisation steps in zig-zag order (B.2.4.1). It is immutable.
type quantTable [coefficients]uint16

// tables is what the table-specification segments have installed so far (B.2.4). A copy is independent.
type tables struct {
	quant           [destinations]*quantTable
	huffman         [2][destinations]*huffman.Table // by class, then destination
	restartInterval int                             // Ri
}

// The Huffman table classes, Tc.
const classDC, classAC = 0, 1

var errHuffmanTable = errors.New("DHT segment is malformed")

func (t *tables) defineQuant(data []byte) error {
	for len(data) > 0 {
		pq, tq := int(data[0]>>4), data[0]&15
		size := 1 + coefficients*(pq+1)
		if pq > 1 || tq >= destinations || len(data) < size {
			return errors.New("DQT segment is malformed")
		}
		table := new(quantTable)
		for k := range table {
			if pq == 0 {
				table[k] = uint16(data[1+k])
			} else {
				table[k] = uint16(be16(data[1+2*k:]))
			}
		}
		t.quant[tq] = table
		data = data[size:]
	}
	return nil
}

func (t *tables) defineHuffman(data []byte) error {
	for len(data) > 0 {
		tc, th := data[0]>>4, data[0]&15
		if tc > classAC || th >= destinations {
			return errHuffmanTable
		}
		table, size := huffman.Parse(data[1:])
		if table == nil || len(table.Symbols) > 256 {
			return errHuffmanTable
		}
		t.huffman[tc][th] = table
		data = data[1+size:]
	}
	return nil
}

// huffmanAt returns the table at a destination, or nil. Motion JPEG frames leave out DHT and mean the tables of K.3.
func (t *tables) huffmanAt(class int, destination byte) *huffman.Table {
	if table := t.huffman[class][destination]; table != nil || destination > 1 {
		return table
	}
	return typicalTables()[class][destination]
}

// checkConditioning checks a DAC segment (B.2.4.3). Its values are not kept, as arithmetic codes are not decoded.
func checkConditioning(data []byte) error {
	for ; len(data) > 0; data = data[2:] {
		if len(data) < 2 || data[0]>>4 > classAC || data[0]&15 >= destinations {
			return errors.New("DAC segment is malformed")
		}
	}
	return nil
}

// The typical Huffman tables as K.3.3 lists them: BITS on the first line, then HUFFVAL.
const (
	luminanceDC = "\x00\x01\x05\x01\x01\x01\x01\x01\x01\x00\x00\x00\x00\x00\x00\x00" +
		"\x00\x01\x02\x03\x04\x05\x06\x07\x08\x09\x0a\x0b"
	chrominanceDC = "\x00\x03\x01\x01\x01\x01\x01\x01\x01\x01\x01\x00\x00\x00\x00\x00" +
		"\x00\x01\x02\x03\x04\x05\x06\x07\x08\x09\x0a\x0b"
	luminanceAC = "\x00\x02\x01\x03\x03\x02\x04\x03\x05\x05\x04\x04\x00\x00\x01\x7d" +
		"\x01\x02\x03\x00\x04\x11\x05\x12\x21\x31\x41\x06\x13\x51\x61\x07\x22\x71\x14\x32\x81\x91\xa1\x08" +
		"\x23\x42\xb1\xc1\x15\x52\xd1\xf0\x24\x33\x62\x72\x82\x09\x0a\x16\x17\x18\x19\x1a\x25\x26\x27\x28" +
		"\x29\x2a\x34\x35\x36\x37\x38\x39\x3a\x43\x44\x45\x46\x47\x48\x49\x4a\x53\x54\x55\x56\x57\x58\x59" +
		"\x5a\x63\x64\x65\x66\x67\x68\x69\x6a\x73\x74\x75\x76\x77\x78\x79\x7a\x83\x84\x85\x86\x87\x88\x89" +
		"\x8a\x92\x93\x94\x95\x96\x97\x98\x99\x9a\xa2\xa3\xa4\xa5\xa6\xa7\xa8\xa9\xaa\xb2\xb3\xb4\xb5\xb6" +
		"\xb7\xb8\xb9\xba\xc2\xc3\xc4\xc5\xc6\xc7\xc8\xc9\xca\xd2\xd3\xd4\xd5\xd6\xd7\xd8\xd9\xda\xe1\xe2" +
		"\xe3\xe4\xe5\xe6\xe7\xe8\xe9\xea\xf1\xf2\xf3\xf4\xf5\xf6\xf7\xf8\xf9\xfa"
	chrominanceAC = "\x00\x02\x01\x02\x04\x04\x03\x04\x07\x05\x04\x04\x00\x01\x02\x77" +
		"\x00\x01\x02\x03\x11\x04\x05\x21\x31\x06\x12\x41\x51\x07\x61\x71\x13\x22\x32\x81\x08\x14\x42\x91" +
		"\xa1\xb1\xc1\x09\x23\x33\x52\xf0\x15\x62\x72\xd1\x0a\x16\x24\x34\xe1\x25\xf1\x17\x18\x19\x1a\x26" +
		"\x27\x28\x29\x2a\x35\x36\x37\x38\x39\x3a\x43\x44\x45\x46\x47\x48\x49\x4a\x53\x54\x55\x56\x57\x58" +
		"\x59\x5a\x63\x64\x65\x66\x67\x68\x69\x6a\x73\x74\x75\x76\x77\x78\x79\x7a\x82\x83\x84\x85\x86\x87" +
		"\x88\x89\x8a\x92\x93\x94\x95\x96\x97\x98\x99\x9a\xa2\xa3\xa4\xa5\xa6\xa7\xa8\xa9\xaa\xb2\xb3\xb4" +
		"\xb5\xb6\xb7\xb8\xb9\xba\xc2\xc3\xc4\xc5\xc6\xc7\xc8\xc9\xca\xd2\xd3\xd4\xd5\xd6\xd7\xd8\xd9\xda" +
		"\xe2\xe3\xe4\xe5\xe6\xe7\xe8\xe9\xea\xf2\xf3\xf4\xf5\xf6\xf7\xf8\xf9\xfa"
)

// typicalTables returns the tables of K.3 by class, then destination.
var typicalTables = sync.OnceValue(func() (typical [2][2]*huffman.Table) {
	for i, specification := range []string{luminanceDC, chrominanceDC, luminanceAC, chrominanceAC} {
		typical[i/2][i%2], _ = huffman.Parse([]byte(specification))
	}
	return typical
})
