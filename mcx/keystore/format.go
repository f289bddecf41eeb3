package keystore

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"mcxbench/mcx/eccsi"
	"mcxbench/mcx/kms"
	"mcxbench/mcx/sakke"
)

const (
	currentFormat = 1
	maxFileSize   = 1 << 20
)

// format1 is the stored form. Every later release must open it, so it never
// changes. All but the password is in hex; private keys are PKCS #8.
type format1 struct {
	Format        int    `json:"format"`
	CACertificate string `json:"ca_certificate"`
	CAKey         string `json:"ca_key"`
	TokenRS256    string `json:"token_key_rs256"`
	TokenES256    string `json:"token_key_es256"`
	SAKKE         string `json:"sakke_master_key"`
	ECCSI         string `json:"eccsi_master_key"`
	TrKID         string `json:"trk_id"`
	TrK           string `json:"trk"`
	InKID         string `json:"ink_id"`
	InK           string `json:"ink"`
	GroupSeed     string `json:"group_seed"`
	Password      string `json:"password"`
	// Checksum catches a changed digit, which would else make another valid key.
	Checksum string `json:"checksum"`
}

func (f format1) checksum() string {
	sum := sha256.Sum256([]byte(strings.Join([]string{
		f.CACertificate, f.CAKey, f.TokenRS256, f.TokenES256, f.SAKKE, f.ECCSI, f.TrKID, f.TrK, f.InKID, f.InK, f.GroupSeed, f.Password,
	}, "\n")))
	return hex.EncodeToString(sum[:])
}

func (s *Store) encode() []byte {
	text := hex.EncodeToString
	f := format1{
		Format:        currentFormat,
		CACertificate: text(s.ca.Raw),
		CAKey:         text(must(x509.MarshalPKCS8PrivateKey(s.caKey))),
		TokenRS256:    text(must(x509.MarshalPKCS8PrivateKey(s.tokenRSA()))),
		TokenES256:    text(must(x509.MarshalPKCS8PrivateKey(s.tokenECDSA))),
		SAKKE:         text(s.sakke.Bytes()),
		ECCSI:         text(s.eccsi.Bytes()),
		TrKID:         fmt.Sprintf("%08x", s.trk.ID),
		TrK:           text(s.trk.Key[:]),
		InKID:         fmt.Sprintf("%08x", s.ink.ID),
		InK:           text(s.ink.Key[:]),
		GroupSeed:     text(s.groupSeed[:]),
		Password:      s.password,
	}
	f.Checksum = f.checksum()
	return append(must(json.MarshalIndent(f, "", "  ")), '\n')
}

// decode reads a stored form. Its errors name members and never quote them.
func decode(data []byte) (*Store, error) {
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	var marker struct {
		Format int `json:"format"`
	}
	var syntax *json.SyntaxError
	switch err := json.Unmarshal(data, &marker); {
	case errors.As(err, &syntax):
		return nil, fmt.Errorf("%w: its JSON breaks at octet %d", ErrDamaged, syntax.Offset)
	case err != nil || marker.Format < 1:
		return nil, fmt.Errorf("%w: it has no format number", ErrDamaged)
	case marker.Format > currentFormat:
		return nil, fmt.Errorf("%w: it has format %d, and this release reads up to format %d", ErrNewerFormat, marker.Format, currentFormat)
	}
	var f format1
	if json.Unmarshal(data, &f) != nil {
		return nil, fmt.Errorf("%w: a member is not a string", ErrDamaged)
	}

	var bad members
	rsaKey := member(&bad, "token_key_rs256", f.TokenRS256, privateKey[*rsa.PrivateKey])
	transportKey := func(name, id, key string) kms.TransportKey {
		number := member(&bad, name+"_id", id, octets[[4]byte])
		return kms.TransportKey{ID: binary.BigEndian.Uint32(number[:]), Key: member(&bad, name, key, octets[[32]byte])}
	}
	s := &Store{
		ca:         member(&bad, "ca_certificate", f.CACertificate, x509.ParseCertificate),
		caKey:      member(&bad, "ca_key", f.CAKey, privateKey[*ecdsa.PrivateKey]),
		tokenRSA:   func() *rsa.PrivateKey { return rsaKey },
		tokenECDSA: member(&bad, "token_key_es256", f.TokenES256, privateKey[*ecdsa.PrivateKey]),
		sakke:      member(&bad, "sakke_master_key", f.SAKKE, sakke.ParseMasterKey),
		eccsi:      member(&bad, "eccsi_master_key", f.ECCSI, eccsi.ParseMasterKey),
		trk:        transportKey("trk", f.TrKID, f.TrK),
		ink:        transportKey("ink", f.InKID, f.InK),
		groupSeed:  member(&bad, "group_seed", f.GroupSeed, octets[[32]byte]),
		password:   f.Password,
	}
	if f.Password == "" {
		bad = append(bad, "password")
	}
	switch {
	case len(bad) > 0:
		return nil, fmt.Errorf("%w: missing or unreadable: %s", ErrDamaged, strings.Join(bad, ", "))
	case f.Checksum != f.checksum():
		return nil, fmt.Errorf("%w: its checksum does not match", ErrDamaged)
	}
	return s, nil
}

// members lists the members that could not be read.
type members []string

func member[T any](bad *members, name, text string, parse func([]byte) (T, error)) T {
	var value T
	b, err := hex.DecodeString(text)
	if err == nil {
		value, err = parse(b)
	}
	if err != nil {
		*bad = append(*bad, name)
	}
	return value
}

func privateKey[T *rsa.PrivateKey | *ecdsa.PrivateKey](der []byte) (T, error) {
	parsed, err := x509.ParsePKCS8PrivateKey(der)
	key, ok := parsed.(T)
	if err == nil && !ok {
		err = errors.New("a key of another type")
	}
	return key, err
}

func octets[T [4]byte | [32]byte](b []byte) (T, error) {
	var array T
	if len(b) != len(array) {
		return array, errors.New("another length")
	}
	return T(b), nil
}
