/** Paths on the handles of the File System API. A path has `/` between its steps. */

type Folder = FileSystemDirectoryHandle;
type MovableFile = FileSystemFileHandle & { move(folder: Folder, name: string): Promise<void> };

/** Undefined if there is nothing at that path. */
export async function entryAt(
  root: Folder,
  path: string,
): Promise<Folder | FileSystemFileHandle | undefined> {
  const [steps, name] = split(path);
  const folder = await folderAt(root, steps).catch(unless('NotFoundError', 'TypeMismatchError'));
  const file = await folder?.getFileHandle(name).catch(unless('NotFoundError', 'TypeMismatchError'));
  return file ?? folder?.getDirectoryHandle(name).catch(unless('NotFoundError'));
}

async function folderAt(root: Folder, steps: readonly string[], create = false): Promise<Folder> {
  let folder = root;
  for (const step of steps) folder = await folder.getDirectoryHandle(step, { create });
  return folder;
}

/** The paths of all the files under a folder. */
export async function filesUnder(folder: Folder, prefix = '', paths: string[] = []): Promise<string[]> {
  for await (const entry of folder.values()) {
    if (entry.kind === 'file') paths.push(prefix + entry.name);
    else await filesUnder(entry as Folder, `${prefix}${entry.name}/`, paths);
  }
  return paths;
}

/** Makes the folders on the way to `to`. Unlike the API's own move, it never replaces a file. */
export async function moveFile(root: Folder, from: string, to: string): Promise<void> {
  const [fromSteps, fromName] = split(from);
  const [toSteps, toName] = split(to);
  const file = (await (await folderAt(root, fromSteps)).getFileHandle(fromName)) as MovableFile;
  const folder = await folderAt(root, toSteps, true);
  if (await entryAt(folder, toName)) throw new Error(`it already has a file named ${JSON.stringify(to)}`);
  await file.move(folder, toName);
}

/** Removes a file, or a folder that is empty unless `recursive` is set. */
export async function removeAt(root: Folder, path: string, recursive = false): Promise<void> {
  const [steps, name] = split(path);
  await (await folderAt(root, steps)).removeEntry(name, { recursive });
}

export async function writeFile(folder: Folder, name: string, text: string): Promise<void> {
  const stream = await (await folder.getFileHandle(name, { create: true })).createWritable();
  await stream.write(text);
  await stream.close();
}

function split(path: string): [folders: string[], name: string] {
  const steps = path.split('/');
  return [steps.slice(0, -1), steps.at(-1) as string];
}

function unless(...names: string[]): (error: DOMException) => undefined {
  return (error) => {
    if (names.includes(error.name)) return undefined;
    throw error;
  };
}
