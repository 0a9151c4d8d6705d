package cluster

import (
	"bytes"
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// requestTime bounds a small request. A context with a deadline would turn off the library's own bound.
	requestTime = 5 * time.Second
	// transferTime bounds the transfer of a job or of a large outcome.
	transferTime = 5 * time.Minute
)

// transfer moves an object. The library would wait in vain for the rest of one that a lost
// connection has interrupted, so that ends the attempt.
func transfer(ctx context.Context, conn *nats.Conn, move func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, transferTime)
	defer cancel()
	lost := conn.StatusChanged(nats.RECONNECTING)
	defer conn.RemoveStatusListener(lost)
	go func() {
		select {
		case <-lost:
			cancel()
		case <-ctx.Done():
		}
	}()
	return move(ctx)
}

// inlineLimit is the largest body that surely fits a message, with its headers.
func inlineLimit(conn *nats.Conn) int { return int(conn.MaxPayload() / 2) }

func putObject(ctx context.Context, conn *nats.Conn, store jetstream.ObjectStore, name string, data []byte) error {
	const chunk = 128 << 10
	meta := jetstream.ObjectMeta{Name: name, Opts: &jetstream.ObjectMetaOptions{ChunkSize: uint32(min(chunk, inlineLimit(conn)))}}
	return transfer(ctx, conn, func(ctx context.Context) error {
		_, err := store.Put(ctx, meta, bytes.NewReader(data))
		return err
	})
}

func getObject(ctx context.Context, conn *nats.Conn, store jetstream.ObjectStore, name string) (data []byte, err error) {
	err = transfer(ctx, conn, func(ctx context.Context) error {
		object, err := store.Get(ctx, name)
		if err != nil {
			return err
		}
		// A read that is waiting for a chunk notices only the deadline, and blocks Close.
		read := make(chan error, 1)
		var whole bytes.Buffer
		go func() {
			defer object.Close()
			_, err := whole.ReadFrom(object)
			read <- err
		}()
		select {
		case <-ctx.Done():
			return ctx.Err()
		case err = <-read:
			data = whole.Bytes()
			return err
		}
	})
	return data, err
}

func isDamaged(err error) bool {
	return errors.Is(err, jetstream.ErrDigestMismatch) || errors.Is(err, jetstream.ErrObjectNotFound)
}

func publish(ctx context.Context, js jetstream.JetStream, message *nats.Msg) error {
	ctx, cancel := context.WithTimeout(ctx, requestTime)
	defer cancel()
	_, err := js.PublishMsg(ctx, message, jetstream.WithRetryAttempts(0))
	return err
}
