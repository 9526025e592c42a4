// Package teamdir reads and writes the folders of the commands "team" and "node --team". A folder belongs to one team,
// and is its founder's, a device's, or both.
//
//	founder.key    the founder's secret key
//	device.key     a device's secret key
//	*.pass         passes: all that the founder has issued, or the device's own
//	*.revocation   revocations
//
// Each file has one of the text forms of the package identity. None is ever replaced or removed, and the names of passes
// and revocations mean nothing but for their endings, so copying one into a folder adds it. The member that runs from
// a folder keeps its own files there too: see [team.Config.Dir].
package teamdir
