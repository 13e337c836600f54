package threshold

// Breaks in plain sound and pixels. A break's strength is in bits: log2 of how far a prediction's error stands out. The
// thresholds of this group and the next two were chosen together on one half of five sets of files, and none was measured
// alone unless it says so. On the other half, without SignalBlockBlur, they doubted 14 of 146 true sounds and 7 of 182
// true pictures. docs/performance.md has the rates at which damage passes.
const (
	// SignalForwardJumpBits is the least strength of a jump in sound: an error of a little over twice its recent peak.
	SignalForwardJumpBits = 1.25
	// SignalBackwardJumpBits is the same for sound that is predicted backwards, where a change to something softer shows.
	SignalBackwardJumpBits = 1.125
	// SignalEdgeBits is the least strength of a seam that starts near the end of a row, as natural edges do.
	SignalEdgeBits = 1.5
	// SignalStepBits is that of a seam that starts further in. It has a step, which few natural edges have.
	SignalStepBits = 0.75
	// SignalJumpChance excuses a jump on a boundary, if earlier ones would put more than so many like it there by chance.
	SignalJumpChance = 0.02
	// SignalEdgeChance is the same for a seam near the end of a row.
	SignalEdgeChance = 0.02
	// SignalStepChance is the same for a seam with a step.
	SignalStepChance = 0.01
	// SignalStepSlope is how often a step's chance doubles with each further bit, so that a strong one is hard to excuse.
	SignalStepSlope = 2
	// SignalLikeBits is how much weaker an earlier break may be and still count as like a later one.
	SignalLikeBits = 0.25
	// SignalSectorBlur is by how many bits a sector boundary may fit a seam worse than its best place does.
	SignalSectorBlur = 3
	// SignalBlockBlur is the same for the rarer boundaries of 4 KiB. With it 3 of 1,600 overwritten photographs passed
	// instead of 19, and 33 of 401 true pictures were doubted instead of 24.
	SignalBlockBlur = 24
	// SignalSeamPixels is the fewest pixels on either side that can show a seam.
	SignalSeamPixels = 24
	// SignalSlackStepBits is a step that is suspect anywhere if zeros follow. A file that lacks some sectors ends early,
	// not on a boundary.
	SignalSlackStepBits = 1.5
	// SignalOnsetBits is by how much errors must rise at a boundary, in a row that lacks the neighbours to show a seam.
	SignalOnsetBits = 3
	// SignalOnsetReach is over how many pixels to either side they must do so.
	SignalOnsetReach = 128
	// SignalOnsetNear is over how many they must rise by one bit less, so that the rise is at the boundary.
	SignalOnsetNear = 6
	// SignalPaddingRows is how many rows padded with zeros show a careful writer, and how many that are not then cast a doubt.
	SignalPaddingRows = 4
)

// Filler, which is zeros, erased bytes or text, and noise, where a signal or compressed data should be.
const (
	// SignalBlankBytes is the shortest piece that is taken for zeros or erased bytes. A shorter one tells nothing.
	SignalBlankBytes = 4
	// SignalTextBytes is the same for text.
	SignalTextBytes = 64
	// SignalNoiseBytes is the same for noise.
	SignalNoiseBytes = 256
	// SignalFewRuns is how many runs of filler may start elsewhere before one that starts on a boundary, for that to be
	// suspect. More sectors than this that are all filler are suspect too.
	SignalFewRuns = 2
	// SignalManyRuns is the same for a run that ends on a boundary as well, or goes on to the end.
	SignalManyRuns = 256
	// SignalEarlyText is how many bytes before a boundary text in compressed data must start, to count as starting
	// elsewhere. Fewer true bytes look like text by chance.
	SignalEarlyText = 8
	// SignalEarlyBlank is the same for zeros or erased bytes.
	SignalEarlyBlank = 2
	// SignalProseStep is the least mean distance between near bytes of text. Dark pixels are printable too, but lie closer.
	SignalProseStep = 14
	// SignalProseWord is the mean length of a word from which printable bytes are not taken for text.
	SignalProseWord = 16
	// SignalNoiseStep is the least mean distance between the bytes of samples that are noise. It is 64 between random ones.
	SignalNoiseStep = 52
	// SignalNearNoiseStep is the same for samples that are close to noise.
	SignalNearNoiseStep = 40
	// SignalOrderlyPairs is how many times as many equal pairs as random bytes have show that a piece is far from noise.
	SignalOrderlyPairs = 2
	// SignalNoisePairs is the most that noise has, in eighths of that number.
	SignalNoisePairs = 9
	// SignalFewNearNoise is how many pieces that are close to noise may come before noise, for it to be suspect.
	SignalFewNearNoise = 2
	// SignalSilenceBytes is how much sound is looked at on each side of a boundary, for a sudden silence.
	SignalSilenceBytes = 32
	// SignalPaddingReach is how many bytes before a boundary must be alike, for padding that changes there to be suspect.
	SignalPaddingReach = 16
)

// A signal that could hide a cut keeps a file PROMISING if the file ends in it.
const (
	// SignalRoughShare is the share of full scale that the mean error of sound may reach. Most foreign bytes have more.
	SignalRoughShare = 0.4
	// SignalRoughFrames is over how many frames that mean is taken.
	SignalRoughFrames = 128
	// SignalRoughBits is how near a row's mean error must come to the range of its samples, for the row to be rough.
	SignalRoughBits = 3
	// SignalRoughRows is how many rough rows on end could hide a cut. Ruled lines and lettering make a few.
	SignalRoughRows = 8
	// SignalRoughPixels is how many pixels those rows must have in all.
	SignalRoughPixels = 256
	// SignalBlankShare is how much of the signal may be a blank run at its end, which could stand for lost data.
	SignalBlankShare = 0.2
)
