package jpeg

// maxScoredBlocks bounds the luminance blocks of a progressive picture that is scored: about 270 megapixels. A few
// bytes of such a picture can stand for thousands of blocks, each of which would cost time.
const maxScoredBlocks = 1 << 22

// scorer is a scanReader that judges how well each new block of the disk continues the picture.
// A copy made by fork is independent.
type scorer struct {
	tally
	coherence coherence

	frame *frameHeader
	// means holds the DC coefficients of a progressive picture, and spent the bits of the first AC scans.
	means, spent planes
	// One of these is in use while a scan is being read.
	seams  seamScan
	layers *layerScan
	// dense says that the block being fed looks like random bits.
	dense bool
	// shifted says that the brightness or colour took a lasting step at some join.
	shifted bool
}

func (p *scorer) beginScan(s *codestream) {
	frame, scan := s.frame, s.scan.plan.scanHeader
	if p.frame != frame {
		p.frame = frame
		p.means = planes{stride: divideUp(frame.width, blockSide*frame.hMax) * frame.hMax}
		p.spent = p.means
	}
	p.endScan()
	switch {
	case !frame.decodable() || frame.progressive && frame.width*frame.lines/coefficients > maxScoredBlocks:
	case scan.ss == 0 && scan.ah == 0:
		p.seams = newSeamScan(frame, scan)
	default:
		p.layers = newLayerScan(frame, scan)
	}
}

func (p *scorer) endScan() { p.seams, p.layers, p.coherence.lost = seamScan{}, nil, 0 }

func (p *scorer) takesScan() bool { return p.seams.seamPlan != nil || p.layers != nil }

// decode stands in for the skipping loops.
func (p *scorer) decode(s *codestream, w *window, c *cursor) error {
	switch plan := s.scan.plan; {
	case p.layers == nil:
		return p.seams.read(p, w, c, plan)
	case plan.ss == 0:
		return p.layers.readMeans(p, w, c, plan)
	default:
		return p.layers.readBand(p, w, c, plan, &s.history[plan.components[0].index])
	}
}

func (p *scorer) reachInterval(_ int64, last bool) {
	if last {
		p.reachMarker(scanEndScore * (1 - p.coherence.lost/2))
		p.endScan()
	} else {
		p.reachMarker(restartScore * (1 - p.coherence.lost))
	}
}

// beginBlock prepares for the bytes of the next block of the disk.
func (p *scorer) beginBlock(c *cursor, join bool) {
	if join {
		p.onTrial, p.carried = true, 0
	}
	p.across, p.within, p.marker = 0, 0, 0
	if p.seams.seamPlan != nil && (join || !p.onTrial) {
		p.seams.mark(c, join)
	}
	if p.layers != nil && join {
		p.layers.sinceJoin = 0
	}
}

// passedJoin reports that the scan has nothing more to say about the last join.
func (p *scorer) passedJoin(c *cursor) bool {
	const enoughBlocks = 8192
	if p.layers != nil {
		return p.layers.sinceJoin > enoughBlocks
	}
	return !p.takesScan() || !p.seams.touches(c.mcu)
}

func (p *scorer) freeze() {
	p.seams.freeze()
	p.means.freeze()
	p.spent.freeze()
}

func (p *scorer) fork() {
	if p.layers != nil {
		layers := *p.layers
		p.layers = &layers
	}
}
