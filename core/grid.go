package core

// Block is the actual number of a block: its place on the image's Grid.
type Block int64

// Grid divides an image into the blocks that its file system allocated. The first and last block may be short.
type Grid struct {
	// BlockSize is a multiple of SectorSize.
	BlockSize int64 `json:"block_size"`
	// Offset is where the first whole block starts. It is less than BlockSize.
	Offset int64 `json:"offset"`
	// ImageSize is the length of the image in bytes.
	ImageSize int64 `json:"image_size"`
}

// Blocks is the number of blocks, short ones included.
func (g Grid) Blocks() Block { return g.BlockAt(g.ImageSize-1) + 1 }

// BlockAt returns the block that holds an image offset.
func (g Grid) BlockAt(offset int64) Block { return Block((offset + g.shortfall()) / g.BlockSize) }

// Start returns the image offset of a block. For the block after the last it is the size of the image.
func (g Grid) Start(b Block) int64 {
	return min(max(int64(b)*g.BlockSize-g.shortfall(), 0), g.ImageSize)
}

// Run returns the bytes of the blocks from first up to, but not including, end.
func (g Grid) Run(first, end Block) Run {
	return Run{Offset: g.Start(first), Length: g.Start(end) - g.Start(first)}
}

// Touched returns the blocks that hold any byte of a run, from first up to, but not including, end.
func (g Grid) Touched(run Run) (first, end Block) {
	return g.BlockAt(run.Offset), g.BlockAt(run.End()-1) + 1
}

// shortfall is how many bytes the first block lacks.
func (g Grid) shortfall() int64 {
	if g.Offset == 0 {
		return 0
	}
	return g.BlockSize - g.Offset
}
