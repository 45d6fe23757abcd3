// Does nothing, for as long as it is left to: while someone drives by hand, say.

state waiting {
}
