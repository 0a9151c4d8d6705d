package main

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"
	"github.com/spf13/cobra"
)

func startNATS(t *testing.T, options *server.Options) (url string) {
	options.Host, options.Port, options.JetStream, options.StoreDir, options.NoSigs = "127.0.0.1", server.RANDOM_PORT, true, t.TempDir(), true
	s, err := server.NewServer(options)
	must(t, err)
	t.Cleanup(func() { s.Shutdown(); s.WaitForShutdown() })
	if s.Start(); !s.ReadyForConnections(20 * time.Second) {
		t.Fatal("the NATS server did not start")
	}
	return "nats://" + s.Addr().String()
}

func newNKey(t *testing.T, role nkeys.PrefixByte) (pair nkeys.KeyPair, public, seed string) {
	pair, err := nkeys.CreatePair(role)
	must(t, err)
	public, err = pair.PublicKey()
	must(t, err)
	secret, err := pair.Seed()
	must(t, err)
	return pair, public, string(secret)
}

// withOperator returns a server that wants JWTs, and the credentials of a user of it.
func withOperator(t *testing.T) (*server.Options, string) {
	operator, operatorID, _ := newNKey(t, nkeys.PrefixByteOperator)
	account, accountID, _ := newNKey(t, nkeys.PrefixByteAccount)
	_, systemID, _ := newNKey(t, nkeys.PrefixByteAccount)
	_, userID, userSeed := newNKey(t, nkeys.PrefixByteUser)
	accounts, claims := &server.MemAccResolver{}, jwt.NewAccountClaims(accountID)
	claims.Limits.DiskStorage = jwt.NoLimit
	for _, claims := range []*jwt.AccountClaims{claims, jwt.NewAccountClaims(systemID)} {
		signed, err := claims.Encode(operator)
		must(t, err)
		must(t, accounts.Store(claims.Subject, signed))
	}
	user, err := jwt.NewUserClaims(userID).Encode(account)
	must(t, err)
	creds, err := jwt.FormatUserConfig(user, []byte(userSeed))
	must(t, err)
	return &server.Options{TrustedKeys: []string{operatorID}, AccountResolver: accounts, SystemAccount: systemID}, fileWith(t, string(creds))
}

// withMutualTLS returns a server, and the files of a certificate that serves as authority, server and client.
func withMutualTLS(t *testing.T) (options *server.Options, certFile, keyFile string) {
	public, private, err := ed25519.GenerateKey(nil)
	must(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{{127, 0, 0, 1}}, IsCA: true, BasicConstraintsValid: true}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	certText := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert})
	config := &tls.Config{
		Certificates: []tls.Certificate{{Certificate: [][]byte{cert}, PrivateKey: private}},
		ClientAuth:   tls.RequireAndVerifyClientCert, ClientCAs: x509.NewCertPool(),
	}
	config.ClientCAs.AppendCertsFromPEM(certText)
	return &server.Options{TLSConfig: config, TLSVerify: true, TLSTimeout: 20},
		fileWith(t, string(certText)), fileWith(t, string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
}

func TestNATSCredentialsAndTLS(t *testing.T) {
	secret := fileWith(t, "open sesame\n")
	_, userID, userSeed := newNKey(t, nkeys.PrefixByteUser)
	operated, creds := withOperator(t)
	encrypted, cert, key := withMutualTLS(t)
	for _, c := range []struct {
		server         *server.Options
		flags, refusal string
	}{
		{&server.Options{Authorization: "open sesame"}, "--nats-token-file " + secret, "Authorization"},
		{&server.Options{Username: "counter", Password: "open sesame"}, "--nats-user counter --nats-password-file " + secret, "Authorization"},
		{&server.Options{Nkeys: []*server.NkeyUser{{Nkey: userID}}}, "--nats-nkey " + fileWith(t, userSeed), "Authorization"},
		{operated, "--nats-creds " + creds, "Authorization"},
		{encrypted, "--nats-ca " + cert + " --nats-cert " + cert + " --nats-key " + key, "certificate"},
	} {
		t.Run(strings.Fields(c.flags)[0], func(t *testing.T) {
			address := "--nats " + startNATS(t, c.server)
			command(t, "", "worker "+address).expect(t, 1, c.refusal)

			ctx, stop := context.WithCancel(t.Context())
			worker := make(chan outcome, 1)
			go func() { worker <- execute(ctx, nil, strings.Fields("worker --memory 1GiB "+address+" "+c.flags)...) }()
			var flags natsFlags
			cmd := &cobra.Command{}
			flags.bind(cmd)
			must(t, cmd.ParseFlags(strings.Fields(address+" "+c.flags)))
			runner, disconnect, err := flags.runner(nil)
			must(t, err)
			defer disconnect()
			if memory, err := runner.WorkerMemory(ctx); memory != 1<<30 || err != nil {
				t.Errorf("the runner finds %d bytes, %v", memory, err)
			}
			stop()
			(<-worker).expect(t, 0, "")
		})
	}
}

func TestNATSFlagMistakes(t *testing.T) {
	for line, cause := range map[string]string{
		"worker":                      `"nats" not set`,
		"count - --nats-ca ca.pem":    "--nats needs the URL",
		"count - --nats http://[::1]": "--nats needs the URL",
		"count - --nats nats://me:hunter2@127.0.0.1:port":   "--nats needs the URL",
		"count - --nats 127.0.0.1 --nats-creds absent.file": "absent.file",
		"count - --nats 127.0.0.1 --nats-ca absent.file":    "absent.file",
		"count - --nats 127.0.0.1 --server 127.0.0.1":       "server",
	} {
		got := command(t, "p cnf 1 0", line)
		if got.expect(t, 2, cause); strings.Contains(got.stderr, "hunter2") {
			t.Errorf("the password is shown: %s", got.stderr)
		}
	}
}
