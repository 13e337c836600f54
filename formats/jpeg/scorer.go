package jpeg

// maxScoredBlocks bounds the luminance blocks of a progressive picture that is scored: about 270 megapixels. A few
// bytes of such a picture can stand for thousands of blocks, each of which would cost time.
const maxScoredBlocks = 1 << 22

// scorer is a scanReader that judges how well each new block of the disk continues the picture.
// A copy made by fork is independent.
type scorer struct {
	blockScore
	discontinuity discontinuity

	frame *frameHeader
	// means holds the DC coefficients of a progressive picture, and bitsUsed the bits of the first AC scans.
	means, bitsUsed planes
	// One of these is in use while a scan is being read.
	first seamScan
	later *laterScan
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
		p.bitsUsed = p.means
	}
	p.endScan()
	switch {
	case !frame.decodable() || frame.progressive && frame.width*frame.lines/coefficients > maxScoredBlocks:
	case scan.ss == 0 && scan.ah == 0:
		p.first = newSeamScan(frame, scan)
	default:
		p.later = newLaterScan(frame, scan)
	}
}

func (p *scorer) endScan() { p.first, p.later, p.discontinuity.lost = seamScan{}, nil, 0 }

func (p *scorer) takesScan() bool { return p.first.seamPlan != nil || p.later != nil }

// decode stands in for the skipping loops.
func (p *scorer) decode(s *codestream, w *window, c *cursor) error {
	switch plan := s.scan.plan; {
	case p.later == nil:
		return p.first.read(p, w, c, plan)
	case plan.ss == 0:
		return p.later.readMeans(p, w, c, plan)
	default:
		return p.later.readBand(p, w, c, plan, &s.history[plan.components[0].index])
	}
}

func (p *scorer) reachInterval(_ int64, last bool) {
	if last {
		p.reachMarker(scanEndScore * (1 - p.discontinuity.lost/2))
		p.endScan()
	} else {
		p.reachMarker(restartScore * (1 - p.discontinuity.lost))
	}
}

// beginBlock prepares for the bytes of the next block of the disk.
func (p *scorer) beginBlock(c *cursor, join bool) {
	if join {
		p.onTrial, p.joinScore = true, 0
	}
	p.across, p.within, p.marker = 0, 0, 0
	if p.first.seamPlan != nil && (join || !p.onTrial) {
		p.first.mark(c, join)
	}
	if p.later != nil && join {
		p.later.sinceJoin = 0
	}
}

// passedJoin reports that the scan has nothing more to say about the last join.
func (p *scorer) passedJoin(c *cursor) bool {
	const enoughBlocks = 8192
	if p.later != nil {
		return p.later.sinceJoin > enoughBlocks
	}
	return !p.takesScan() || !p.first.touches(c.mcu)
}

func (p *scorer) freeze() {
	p.first.freeze()
	p.means.freeze()
	p.bitsUsed.freeze()
}

func (p *scorer) fork() {
	if p.later != nil {
		later := *p.later
		p.later = &later
	}
}
