package threshold

// IntruderReach is how many bytes after a header in a blind spot are validated to see whether a file starts there, which
// keeps the host PROMISING. A signature alone would not do, since raw samples match one now and then. Chosen, not
// measured: it reaches past the usual metadata at the start of a file.
const IntruderReach = 64 << 10

// ContainerLookback is how many candidates before a whole file are asked whether it lies in their start, as a thumbnail
// does. It is then held until the end of the run. Chosen, not measured: only the container's other parts lie in between.
const ContainerLookback = 16
