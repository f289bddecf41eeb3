package provision

import (
	"bytes"
	"crypto/sha256"
	"crypto/x509"
	_ "embed" // for the page
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"text/template"

	"github.com/go-jose/go-jose/v4"

	"mcxbench/mcx/document"
	"mcxbench/mcx/internal/atomicfile"
	"mcxbench/mcx/xmlsec"
)

//go:embed page.md.tmpl
var pageText string

// pageTitle starts the kit's README, and so tells it from anyone else's.
const pageTitle = "# Handset kit for mcxbench\n"

const (
	public fs.FileMode = 0o644
	secret fs.FileMode = 0o600
)

type file struct {
	name string
	mode fs.FileMode
	data []byte
}

// handsetFile is handset.json.
type handsetFile struct {
	Format           int    `json:"format"`
	InitialConfigURL string `json:"initial_config_url"`
	Domain           string `json:"domain"`
	IMPI             string `json:"impi"`
	IMPU             string `json:"impu"`
	PCSCF            string `json:"pcscf,omitempty"`
	PSI              string `json:"psi"`
	CMS              string `json:"cms_uri"`
	GMS              string `json:"gms_uri"`
	KMS              string `json:"kms_uri"`
	Issuer           string `json:"issuer"`
	ClientID         string `json:"oauth_client_id"`
	RedirectURI      string `json:"redirect_uri"`
	Username         string `json:"username"`
	IPsec            bool   `json:"ipsec"`
	XML              bool   `json:"xml"`
	Media            bool   `json:"media"`
}

// secretsFile is secrets.json.
type secretsFile struct {
	Format   int    `json:"format"`
	Password string `json:"password"`
	TrK      string `json:"trk"`
	TrKID    string `json:"trk_id"`
	InK      string `json:"ink"`
	InKID    string `json:"ink_id"`
}

// Write writes the kit into dir as files, with a README.md that says what each
// is. It replaces an earlier kit, and refuses to replace anything else.
func (k Kit) Write(dir string) error {
	files, err := k.files()
	if err != nil {
		return fmt.Errorf("making the kit: %w", err)
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	if page, _ := os.ReadFile(filepath.Join(dir, files[0].name)); !bytes.HasPrefix(page, []byte(pageTitle)) {
		for _, f := range files {
			if _, err := os.Lstat(filepath.Join(dir, f.name)); err == nil {
				return fmt.Errorf("%s has a %s that is not from a handset kit; name another folder", dir, f.name)
			}
		}
	}
	for _, f := range files {
		if err := atomicfile.Write(filepath.Join(dir, f.name), f.data, f.mode); err != nil {
			return fmt.Errorf("writing %s: %w", filepath.Join(dir, f.name), err)
		}
	}
	return nil
}

// files returns the page first, so that a kit which was cut short is still known as ours.
func (k Kit) files() ([]file, error) {
	if k.CA == nil {
		return nil, errors.New("it has no CA certificate")
	}
	handset := handsetFile{
		Format: 1, InitialConfigURL: k.InitialConfigURL, Domain: k.Domain, IMPI: k.IMPI, IMPU: k.IMPU,
		PSI: k.PSI, CMS: k.CMS, GMS: k.GMS, KMS: k.KMS,
		Issuer: k.Issuer, ClientID: k.ClientID, RedirectURI: k.RedirectURI, Username: k.Username,
		IPsec: k.IPsec, XML: k.XMLProtection, Media: k.MediaProtection,
	}
	if k.PCSCF.IsValid() {
		handset.PCSCF = k.PCSCF.String()
	}
	page, pageErr := k.page(handset)
	tokenKey, keyErr := x509.MarshalPKIXPublicKey(k.TokenKey.Key)
	jwks, jwksErr := indented(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{k.TokenKey}})
	settings, settingsErr := indented(handset)
	secrets, secretsErr := indented(secretsFile{
		Format: 1, Password: k.Password,
		TrK: fmt.Sprintf("%x", k.TrK.Key), TrKID: fmt.Sprintf("%08x", k.TrK.ID),
		InK: fmt.Sprintf("%x", k.InK.Key), InKID: fmt.Sprintf("%08x", k.InK.ID),
	})
	return []file{
		{"README.md", public, page},
		{"ca.pem", public, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: k.CA.Raw})},
		{"ca.der", public, k.CA.Raw},
		{"ue-init-config.xml", public, k.InitialConfig},
		{"handset.json", public, settings},
		{"token-key.pem", public, pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: tokenKey})},
		{"token-key.jwks.json", public, jwks},
		{"secrets.json", secret, secrets},
	}, errors.Join(pageErr, keyErr, jwksErr, settingsErr, secretsErr)
}

func indented[T any](value T) ([]byte, error) {
	var b bytes.Buffer
	e := json.NewEncoder(&b)
	e.SetIndent("", "  ")
	e.SetEscapeHTML(false) // a person copies the password from here
	err := e.Encode(value)
	return b.Bytes(), err
}

func (k Kit) page(handset handsetFile) ([]byte, error) {
	initial, err := document.ParseInitialConfig(k.InitialConfig)
	if err != nil {
		return nil, err
	}
	t, err := template.New("page").Parse(pageText)
	if err != nil {
		return nil, err
	}
	b := bytes.NewBufferString(pageTitle)
	err = t.Execute(b, struct {
		Handset                             handsetFile
		Initial                             document.InitialConfig
		CAName, Fingerprint, TokenAlgorithm string
		TrKName, InKName                    string
	}{
		handset, initial, k.CA.Subject.CommonName, fmt.Sprintf("% X", sha256.Sum256(k.CA.Raw)), k.TokenKey.Algorithm,
		xmlsec.KeyName(k.TrK.ID), xmlsec.KeyName(k.InK.ID),
	})
	return b.Bytes(), err
}
