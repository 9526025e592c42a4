package identity

import (
	"bytes"
	"encoding"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
)

// fileLimit is far above the size of any text form.
const fileLimit = 1 << 16

// Save writes a key, a public key, a pass or a revocation to a new file that only its owner can read. It never replaces
// a file, so that no key is lost. On Windows the file has the permissions of its folder.
func Save(path string, value encoding.TextMarshaler) error {
	text, err := value.MarshalText()
	if err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(append(text, '\n'))
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}

// Load reads a file into a [*Key], a [*PublicKey], a [*Pass] or a [*Revocation]. Except on Windows, it refuses a secret
// key's file that others than its owner can read or write.
func Load(path string, value encoding.TextUnmarshaler) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // it was only read
	info, err := file.Stat()
	if err != nil {
		return err
	}
	_, isSecret := value.(*Key)
	if mode := info.Mode().Perm(); isSecret && !info.IsDir() && mode&0o077 != 0 && runtime.GOOS != "windows" {
		return fmt.Errorf("%s: others can use this secret key's file, whose mode is %#o: run chmod 600 on it", path, mode)
	}
	text, err := io.ReadAll(io.LimitReader(file, fileLimit))
	if err != nil {
		return err
	}
	if err := value.UnmarshalText(fromUTF16(text)); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// fromUTF16 undoes what Windows PowerShell does to ASCII that is redirected to a file.
func fromUTF16(text []byte) []byte {
	if bytes.HasPrefix(text, []byte("\xff\xfe")) || bytes.HasPrefix(text, []byte("\xfe\xff")) {
		return bytes.ReplaceAll(text[2:], []byte{0}, nil)
	}
	return text
}
