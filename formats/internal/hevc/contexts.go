package hevc

import "sherd/formats/internal/bitstream"

// The first model of each syntax element.
const (
	saoMerge       = 0
	saoType        = saoMerge + 1
	splitCoding    = saoType + 1
	bypassFlag     = splitCoding + 3
	skipFlag       = bypassFlag + 1
	qpDelta        = skipFlag + 3
	predictionMode = qpDelta + 2
	partMode       = predictionMode + 1
	likelyMode     = partMode + 4
	chromaMode     = likelyMode + 1
	mergeFlag      = chromaMode + 1
	mergeIndex     = mergeFlag + 1
	direction      = mergeIndex + 1
	referenceIndex = direction + 5
	vectorSize     = referenceIndex + 2
	predictorFlag  = vectorSize + 2
	rootCoded      = predictorFlag + 1
	splitTransform = rootCoded + 1
	lumaCoded      = splitTransform + 3
	chromaCoded    = lumaCoded + 2
	skipTransform  = chromaCoded + 5
	lastX          = skipTransform + 2
	lastY          = lastX + 18
	groupCoded     = lastY + 18
	significant    = groupCoded + 4
	aboveOne       = significant + 42
	aboveTwo       = aboveOne + 24
	contexts       = aboveTwo + 6
)

// initValues holds the initValue of each model for each initType (section 9.3.2.2), and 154 where there is none.
// A script read the numbers out of a decoder as Debian 12 builds it. Their order is that of libavcodec 59 of FFmpeg
// 5.1.9, and libde265 1.0.11 has the same numbers for coefficients.
var initValues = [3][contexts]uint8{{
	153, 200, 139, 141, 157, 154, 154, 154, 154, 154, 154, 154, 184, 154, 154, 154, 184, 63, 154, 154, 154, 154, 154,
	154, 154, 154, 154, 154, 154, 154, 154, 153, 138, 138, 111, 141, 94, 138, 182, 154, 154, 139, 139, 110, 110, 124,
	125, 140, 153, 125, 127, 140, 109, 111, 143, 127, 111, 79, 108, 123, 63, 110, 110, 124, 125, 140, 153, 125, 127,
	140, 109, 111, 143, 127, 111, 79, 108, 123, 63, 91, 171, 134, 141, 111, 111, 125, 110, 110, 94, 124, 108, 124,
	107, 125, 141, 179, 153, 125, 107, 125, 141, 179, 153, 125, 107, 125, 141, 179, 153, 125, 140, 139, 182, 182, 152,
	136, 152, 136, 153, 136, 139, 111, 136, 139, 111, 140, 92, 137, 138, 140, 152, 138, 139, 153, 74, 149, 92, 139,
	107, 122, 152, 140, 179, 166, 182, 140, 227, 122, 197, 138, 153, 136, 167, 152, 152,
}, {
	153, 185, 107, 139, 126, 154, 197, 185, 201, 154, 154, 149, 154, 139, 154, 154, 154, 152, 110, 122, 95, 79, 63,
	31, 31, 153, 153, 140, 198, 168, 79, 124, 138, 94, 153, 111, 149, 107, 167, 154, 154, 139, 139, 125, 110, 94,
	110, 95, 79, 125, 111, 110, 78, 110, 111, 111, 95, 94, 108, 123, 108, 125, 110, 94, 110, 95, 79, 125, 111,
	110, 78, 110, 111, 111, 95, 94, 108, 123, 108, 121, 140, 61, 154, 155, 154, 139, 153, 139, 123, 123, 63, 153,
	166, 183, 140, 136, 153, 154, 166, 183, 140, 136, 153, 154, 166, 183, 140, 136, 153, 154, 170, 153, 123, 123, 107,
	121, 107, 121, 167, 151, 183, 140, 151, 183, 140, 154, 196, 196, 167, 154, 152, 167, 182, 182, 134, 149, 136, 153,
	121, 136, 137, 169, 194, 166, 167, 154, 167, 137, 182, 107, 167, 91, 122, 107, 167,
}, {
	153, 160, 107, 139, 126, 154, 197, 185, 201, 154, 154, 134, 154, 139, 154, 154, 183, 152, 154, 137, 95, 79, 63,
	31, 31, 153, 153, 169, 198, 168, 79, 224, 167, 122, 153, 111, 149, 92, 167, 154, 154, 139, 139, 125, 110, 124,
	110, 95, 94, 125, 111, 111, 79, 125, 126, 111, 111, 79, 108, 123, 93, 125, 110, 124, 110, 95, 94, 125, 111,
	111, 79, 125, 126, 111, 111, 79, 108, 123, 93, 121, 140, 61, 154, 170, 154, 139, 153, 139, 123, 123, 63, 124,
	166, 183, 140, 136, 153, 154, 166, 183, 140, 136, 153, 154, 166, 183, 140, 136, 153, 154, 170, 153, 138, 138, 122,
	121, 122, 121, 167, 151, 183, 140, 151, 183, 140, 154, 196, 167, 167, 154, 152, 167, 182, 182, 134, 149, 136, 153,
	121, 136, 122, 169, 208, 166, 167, 154, 152, 167, 182, 107, 167, 91, 107, 107, 167,
}}

type models [contexts]bitstream.Context

func newModels(initType, qp int) (m models) {
	for i, value := range initValues[initType] {
		m[i] = bitstream.NewContext(int(value>>4)*5-45, int(value&15)<<3-16, qp)
	}
	return m
}
