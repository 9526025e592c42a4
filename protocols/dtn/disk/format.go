package disk

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc64"
	"time"

	"github.com/hopkit/hopkit/protocols/dtn"
)

const (
	version      = 1
	recordPrefix = 1

	versionLen = 4
	numberLen  = 8
	headerLen  = versionLen + 4*numberLen
)

var (
	bucketName = []byte("hopkit-dtn")
	headerKey  = []byte{0}
)

type header struct {
	age  time.Duration
	wall int64
	sum  uint64
}

func (h header) encode() []byte {
	b := binary.BigEndian.AppendUint32(nil, version)
	b = binary.BigEndian.AppendUint64(b, uint64(h.age))
	b = binary.BigEndian.AppendUint64(b, uint64(h.wall))
	b = binary.BigEndian.AppendUint64(b, h.sum)
	return binary.BigEndian.AppendUint64(b, checksum(nil, b))
}

func decodeHeader(b []byte) (header, error) {
	if len(b) >= versionLen && binary.BigEndian.Uint32(b) > version {
		return header{}, fmt.Errorf("the file has format %d, and this program reads up to %d", binary.BigEndian.Uint32(b), version)
	}
	if len(b) != headerLen {
		return header{}, damaged("its header is missing")
	}
	number := func(i int) uint64 { return binary.BigEndian.Uint64(b[versionLen+i*numberLen:]) }
	h := header{age: time.Duration(number(0)), wall: int64(number(1)), sum: number(2)}
	if !bytes.Equal(b, h.encode()) {
		return header{}, damaged("its header has a wrong checksum")
	}
	return h, nil
}

func recordKey(name []byte) []byte { return append([]byte{recordPrefix}, name...) }

func recordValue(record dtn.Record, age time.Duration) []byte {
	ends := age + min(record.Life, longestPause)
	return append(binary.BigEndian.AppendUint64(nil, uint64(ends)), record.Value...)
}

func isRecord(key, value []byte) bool {
	return len(key) > 0 && key[0] == recordPrefix && len(value) >= numberLen
}

func decodeRecord(key, value []byte, age time.Duration) dtn.Record {
	ends := time.Duration(binary.BigEndian.Uint64(value))
	return dtn.Record{Key: bytes.Clone(key[1:]), Value: bytes.Clone(value[numberLen:]), Life: ends - age}
}

// checksum is zero for a record that does not exist.
func checksum(key, value []byte) uint64 {
	if value == nil {
		return 0
	}
	table := crc64.MakeTable(crc64.ECMA)
	return crc64.Update(crc64.Checksum(key, table), table, value)
}
