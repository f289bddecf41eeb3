package provision

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"net/url"
	"strings"
	"time"

	"mcxbench/instruments"
	"mcxbench/mcx/keystore"
	"mcxbench/mcx/kms"
	"mcxbench/mcx/mikey"
)

// Settings holds the choices on which the HTTPS services and a handset must
// agree, and on which implementations differ. Start from [DefaultSettings].
type Settings struct {
	// HTTPProxy says that the handset must reach XCAP through the HTTP proxy, and the identity server around it.
	HTTPProxy bool `toml:"http_proxy"`

	// RedirectURI is the client's registered redirect URI. If it is empty, any is accepted.
	RedirectURI string `toml:"redirect_uri"`
	// RequirePKCE refuses an authentication request that has no code challenge.
	RequirePKCE bool `toml:"require_pkce"`
	// LoginUserField and LoginPasswordField name the inputs of the login form.
	LoginUserField     string                  `toml:"login_user_field"`
	LoginPasswordField string                  `toml:"login_password_field"`
	TokenAlgorithm     keystore.TokenAlgorithm `toml:"token_algorithm"`
	// TokenLifetime is how long access tokens and ID tokens are good for.
	TokenLifetime time.Duration `toml:"token_lifetime"`

	// KMSWrap wraps user keys with the TrK.
	KMSWrap bool `toml:"kms_wrap"`
	// KMSSign is the key that signs KMS responses.
	KMSSign SigningKey `toml:"kms_sign"`
	// KMSDerive wraps and signs with keys derived from the TrK and InK, not with those themselves.
	KMSDerive bool `toml:"kms_derive"`
	// KMSPadAlways pads even a key that is a multiple of 8 octets long before wrapping it.
	KMSPadAlways bool `toml:"kms_pad_always"`
	// KMSKeyName is how the ID of the TrK or InK is written, and KMSUserID how a UID is.
	KMSKeyName Encoding `toml:"kms_key_name"`
	KMSUserID  Encoding `toml:"kms_user_id"`
	// KMSUIDForm is the form of UID that the KMS issues keys for.
	KMSUIDForm mikey.UIDForm `toml:"kms_uid_form"`

	// TrK and InK, with their IDs, are in hex. They stand in for the key store's,
	// for a handset whose keys cannot be changed.
	TrK   string `toml:"trk" secret:"true"`
	TrKID string `toml:"trk_id"`
	InK   string `toml:"ink" secret:"true"`
	InKID string `toml:"ink_id"`
}

// DefaultSettings returns the settings of a bench file that gives none.
func DefaultSettings() Settings {
	return Settings{
		HTTPProxy:          true,
		RequirePKCE:        true,
		LoginUserField:     "user",
		LoginPasswordField: "password",
		TokenAlgorithm:     keystore.RS256,
		TokenLifetime:      12 * time.Hour,
		KMSWrap:            true,
		KMSSign:            SignWithInK,
		KMSDerive:          true,
		KMSPadAlways:       true,
		KMSKeyName:         Base64,
		KMSUserID:          Base64,
		KMSUIDForm:         mikey.UIDRaw,
	}
}

// SigningKey says which key signs the KMS's responses.
type SigningKey string

// The choices of signing key.
const (
	SignWithInK SigningKey = "ink"
	SignWithTrK SigningKey = "trk"
	Unsigned    SigningKey = "none"
)

// UnmarshalText takes a choice in any letter case.
func (k *SigningKey) UnmarshalText(text []byte) error {
	return choose(k, text, SignWithInK, SignWithTrK, Unsigned)
}

// Encoding is a way to write octets as text.
type Encoding string

// The encodings.
const (
	Base64 Encoding = "base64"
	Hex    Encoding = "hex"
)

// UnmarshalText takes a choice in any letter case.
func (e *Encoding) UnmarshalText(text []byte) error { return choose(e, text, Base64, Hex) }

func choose[T ~string](into *T, text []byte, choices ...T) error {
	for _, c := range choices {
		if strings.EqualFold(string(text), string(c)) {
			*into = c
			return nil
		}
	}
	return fmt.Errorf("%q is not one of %q", text, choices)
}

// Validate lists every mistake in s.
func (s Settings) Validate() []instruments.Problem {
	var problems []instruments.Problem
	check := func(key string, err error) {
		if err != nil {
			problems = append(problems, instruments.Problem{Key: key, Text: err.Error()})
		}
	}
	want := func(key string, ok bool, format string, args ...any) {
		if !ok {
			check(key, fmt.Errorf(format, args...))
		}
	}
	u, err := url.Parse(s.RedirectURI)
	want("redirect_uri", s.RedirectURI == "" || err == nil && u.IsAbs() && !strings.Contains(s.RedirectURI, "#"),
		"%q is not an absolute URI with no fragment", s.RedirectURI)
	want("login_user_field", s.LoginUserField != "", "the input needs a name")
	want("login_password_field", s.LoginPasswordField != "" && s.LoginPasswordField != s.LoginUserField,
		"the input needs a name of its own")
	want("token_lifetime", s.TokenLifetime >= time.Second, `%v is under a second; write a time such as "12h"`, s.TokenLifetime)
	check("token_algorithm", s.TokenAlgorithm.UnmarshalText([]byte(s.TokenAlgorithm)))
	check("kms_sign", s.KMSSign.UnmarshalText([]byte(s.KMSSign)))
	check("kms_key_name", s.KMSKeyName.UnmarshalText([]byte(s.KMSKeyName)))
	check("kms_user_id", s.KMSUserID.UnmarshalText([]byte(s.KMSUserID)))
	check("kms_uid_form", s.KMSUIDForm.UnmarshalText([]byte(s.KMSUIDForm)))
	for _, h := range []struct {
		key, text string
		size      int
	}{{"trk", s.TrK, 32}, {"trk_id", s.TrKID, 4}, {"ink", s.InK, 32}, {"ink_id", s.InKID, 4}} {
		want(h.key, h.text == "" || len(unhex(h.text)) == h.size, "must be %d hex digits", 2*h.size)
	}
	return problems
}

// unhex reads hex with any spaces, colons and 0x prefixes. It returns nil for anything else.
func unhex(text string) []byte {
	var digits strings.Builder
	for _, word := range strings.Fields(strings.ReplaceAll(strings.ToLower(text), ":", " ")) {
		digits.WriteString(strings.TrimPrefix(word, "0x"))
	}
	b, err := hex.DecodeString(digits.String())
	if err != nil {
		return nil
	}
	return b
}

// KMSProtection returns the keys and forms that protect user's KMS messages. s must be valid.
func (s Settings) KMSProtection(store *keystore.Store, user string) kms.Protection {
	override := func(k kms.TransportKey, key, id string) kms.TransportKey {
		if b := unhex(key); len(b) == len(k.Key) {
			k.Key = [32]byte(b)
		}
		if b := unhex(id); len(b) == 4 {
			k.ID = binary.BigEndian.Uint32(b)
		}
		return k
	}
	return kms.Protection{
		User: user,
		TrK:  override(store.TrK(), s.TrK, s.TrKID),
		InK:  override(store.InK(), s.InK, s.InKID),
		Options: kms.Options{
			Unwrapped:      !s.KMSWrap,
			Unsigned:       s.KMSSign == Unsigned,
			SignWithTrK:    s.KMSSign == SignWithTrK,
			Underived:      !s.KMSDerive,
			MinimalPadding: !s.KMSPadAlways,
			HexKeyName:     s.KMSKeyName == Hex,
			HexUserID:      s.KMSUserID == Hex,
		},
	}
}
