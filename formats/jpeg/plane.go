package jpeg

// planes holds a number for every block of a progressive picture. A copy is independent after freeze.
type planes struct {
	blocks [maxComponents]paged[[pageBlocks]int16]
	stride int // blocks in a row, for every component
}

// index returns the number of a block, given its place in an MCU of a scan that is width MCUs wide.
func (m *planes) index(place unitPlace, mcu, width int) int {
	return (mcu/width*place.v+place.y)*m.stride + mcu%width*place.h + place.x
}

func (m *planes) set(component, i, value int) {
	m.blocks[component].editPage(i / pageBlocks)[i%pageBlocks] = int16(value)
}

func (m *planes) at(component, i int) int {
	if i >= 0 {
		if page := m.blocks[component].page(i / pageBlocks); page != nil {
			return int(page[i%pageBlocks])
		}
	}
	return 0
}

// around returns by how much the four neighbours of a block exceed it: in sum, and in the sum of the sizes.
func (m *planes) around(component, i int) (sum, size int) {
	own := m.at(component, i)
	for _, neighbour := range [...]int{i - 1, i + 1, i - m.stride, i + m.stride} {
		difference := m.at(component, neighbour) - own
		sum, size = sum+difference, size+max(difference, -difference)
	}
	return sum, size
}

func (m *planes) freeze() {
	for i := range m.blocks {
		m.blocks[i].freeze()
	}
}
