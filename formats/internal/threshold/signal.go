package threshold

// Breaks in plain sound and pixels. A break's strength is in bits: log2 of how far a prediction's error stands out. The
// thresholds of this group and the next two were chosen together on one half of five sets of files, and none was measured
// alone unless it says so. On the other half, without SignalBlockBlur, they doubted 14 of 146 true sounds and 7 of 182
// true pictures. docs/raw-data.md has the damage that passed.
const (
	// SignalForwardJumpBits and SignalBackwardJumpBits are the least strength of a jump in sound, predicted either way: an
	// error of a little over twice its recent peak.
	SignalForwardJumpBits, SignalBackwardJumpBits = 1.25, 1.125
	// SignalEdgeBits is the least strength of a seam that starts near the end of a row, as natural edges do.
	SignalEdgeBits = 1.5
	// SignalStepBits is that of a seam that starts further in. It has a step, which few natural edges have.
	SignalStepBits = 0.75
	// SignalJumpChance, SignalEdgeChance and SignalStepChance excuse a break on a boundary, if the file's earlier breaks
	// would put more than so many like it on one by chance.
	SignalJumpChance, SignalEdgeChance, SignalStepChance = 0.02, 0.02, 0.01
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
	// SignalOnsetReach is over how many pixels to either side they must do so. Over the SignalOnsetNear nearest they must
	// rise by one bit less, so that the rise is at the boundary.
	SignalOnsetReach, SignalOnsetNear = 128, 6
	// SignalPaddingRows is how many rows padded with zeros show a careful writer, and how many that are not then cast a doubt.
	SignalPaddingRows = 4
)

// Filler, which is zeros, erased bytes or text, and noise, where a signal or compressed data should be.
const (
	// SignalBlankBytes, SignalTextBytes and SignalNoiseBytes are the shortest pieces that tell each apart from chance.
	SignalBlankBytes, SignalTextBytes, SignalNoiseBytes = 4, 64, 256
	// SignalFewRuns is how many runs of filler may start elsewhere before one that starts on a boundary, for that to be
	// suspect. More sectors than this that are all filler are suspect too.
	SignalFewRuns = 2
	// SignalManyRuns is the same for a run that ends on a boundary as well, or goes on to the end.
	SignalManyRuns = 256
	// SignalEarlyText and SignalEarlyBlank are how many bytes before a boundary a run in compressed data must start, to
	// count as starting elsewhere. Fewer true bytes look like filler by chance.
	SignalEarlyText, SignalEarlyBlank = 8, 2
	// SignalProseStep is the least mean distance between near bytes of text. Dark pixels are printable too, but lie closer.
	SignalProseStep = 14
	// SignalProseWord is the mean length of a word from which printable bytes are not taken for text.
	SignalProseWord = 16
	// SignalNearNoiseStep and SignalNoiseStep are the least mean distance between samples' bytes that are close to noise,
	// and that are noise. It is 64 between random bytes.
	SignalNearNoiseStep, SignalNoiseStep = 40, 52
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
	// SignalRoughShare is the share of full scale that the mean error of sound may reach over SignalRoughFrames. Most
	// foreign bytes have more when they are read as samples.
	SignalRoughShare, SignalRoughFrames = 0.4, 128
	// SignalRoughBits is how near a row's mean error must come to the range of its samples, for the row to be rough.
	SignalRoughBits = 3
	// SignalRoughRows is how many rough rows on end, with SignalRoughPixels in all, could hide a cut. Ruled lines and
	// lettering make a few.
	SignalRoughRows, SignalRoughPixels = 8, 256
	// SignalBlankShare is how much of the signal may be a blank run at its end, which could stand for lost data.
	SignalBlankShare = 0.2
)
