--
-- pgschema database dump
--

-- Dumped from database version PostgreSQL 18.6
-- Dumped by pgschema version 1.0.0

SET check_function_bodies = false;

--
-- Name: state; Type: TYPE; Schema: -; Owner: -
--

CREATE TYPE state AS ENUM (
    'out',
    'back'
);

--
-- Name: isbn; Type: DOMAIN; Schema: -; Owner: -
--

CREATE DOMAIN isbn AS text
    CONSTRAINT isbn_check CHECK (length(VALUE) = 13);

--
-- Name: touch; Type: FUNCTION; Schema: -; Owner: -
--

CREATE OR REPLACE FUNCTION touch()
RETURNS trigger
LANGUAGE plpgsql
AS $$BEGIN RETURN new; END$$;

--
-- Name: book; Type: TABLE; Schema: -; Owner: -
--

CREATE TABLE IF NOT EXISTS book (
    id SERIAL,
    code isbn,
    title varchar(80) NOT NULL,
    CONSTRAINT book_pkey PRIMARY KEY (id),
    CONSTRAINT book_code_key UNIQUE (code)
);

COMMENT ON TABLE book IS 'One row to a title';

--
-- Name: loan; Type: TABLE; Schema: -; Owner: -
--

CREATE TABLE IF NOT EXISTS loan (
    id integer GENERATED ALWAYS AS IDENTITY,
    book_id integer,
    state state DEFAULT 'out',
    CONSTRAINT loan_book_id_fkey FOREIGN KEY (book_id) REFERENCES book (id)
);

--
-- Name: loan_out; Type: INDEX; Schema: -; Owner: -
--

CREATE INDEX IF NOT EXISTS loan_out ON loan (book_id) WHERE state = 'out'::state;

ALTER TABLE loan ENABLE ROW LEVEL SECURITY;

--
-- Name: returned; Type: POLICY; Schema: -; Owner: -
--

CREATE POLICY returned ON loan
    TO reader
    USING (state = 'back'::state);

--
-- Name: touch; Type: TRIGGER; Schema: -; Owner: -
--

CREATE OR REPLACE TRIGGER touch
    BEFORE UPDATE ON loan
    FOR EACH ROW
    EXECUTE FUNCTION touch();

GRANT SELECT ON TABLE loan TO reader;

--
-- Name: tmp_kept; Type: TABLE; Schema: -; Owner: -
--

CREATE TABLE IF NOT EXISTS tmp_kept (
    line text
);

--
-- Name: lent; Type: VIEW; Schema: -; Owner: -
--

CREATE OR REPLACE VIEW lent AS
 SELECT book.title
   FROM book
     JOIN loan ON loan.book_id = book.id;
