package ole

import "encoding/binary"

// Special sector numbers ([MS-CFB] section 2.1).
const (
	difatSector = 0xfffffffc
	fatSector   = 0xfffffffd
	endOfChain  = 0xfffffffe
	freeSector  = 0xffffffff
)

const (
	headerSize     = 512
	headerDIFAT    = 76 // where the header's list of FAT sectors starts
	miniSectorSize = 64
	miniCutoff     = 4096
)

var le = binary.LittleEndian

// header is that of section 2.2.
type header struct {
	sectorSize                int64
	fatSectors                uint32
	directory, miniFAT, difat uint32 // first sectors
}

func parseHeader(data []byte) (h header, ok bool) {
	version, shift := le.Uint16(data[26:]), le.Uint16(data[30:])
	if string(data[:len(magic)]) != magic || version != 3 && version != 4 || shift != 9 && shift != 12 {
		return h, false
	}
	h = header{
		sectorSize: 1 << shift, fatSectors: le.Uint32(data[44:]),
		directory: le.Uint32(data[48:]), miniFAT: le.Uint32(data[60:]), difat: le.Uint32(data[68:]),
	}
	return h, le.Uint16(data[28:]) == 0xfffe && le.Uint16(data[32:]) == 6 && le.Uint32(data[56:]) == miniCutoff &&
		h.fatSectors > 0 && h.capacity()*h.sectorSize <= 2*maxSize && int64(h.directory) < h.capacity()
}

// capacity is how many sectors the FAT can describe.
func (h *header) capacity() int64 { return int64(h.fatSectors) * h.sectorSize / 4 }

func (h *header) start(sector uint32) int64 { return (int64(sector) + 1) * h.sectorSize }
func (h *header) end(sector uint32) int64   { return h.start(sector) + h.sectorSize }
