package jpeg

import (
	"errors"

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
const (
	classDC = 0
	classAC = 1
)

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

func (t *tables) defineRestartInterval(data []byte) error {
	if len(data) != 2 {
		return errors.New("DRI segment is malformed")
	}
	t.restartInterval = be16(data)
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
